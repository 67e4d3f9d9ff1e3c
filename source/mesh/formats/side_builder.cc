#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/side_builder.h>

#include <set>

namespace immersa {

namespace {

/// Sorted, as SolidMesh::corners_of() gives them; with -1 for a node of no cell.
std::vector<int> to_mesh_nodes(const Renumbering &numbers, const std::vector<long> &file_nodes) {
  std::vector<int> nodes;
  for (const long number : file_nodes) {
    const auto node = numbers.nodes.find(number);
    nodes.push_back(node == numbers.nodes.end() ? -1 : node->second);
  }
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

void add_listed_faces(const RawMesh &raw, const Renumbering &numbers, SolidMesh &mesh) {
  std::map<std::string, std::vector<RawMesh::Face>> surfaces = raw.surfaces;
  for (const RawMesh::Cell &cell : raw.cells)
    for (const std::string &group : cell.groups) {
      const int dimension = RawMesh::dimension(cell.shape);
      if (cell.is_chain && mesh.element.dim == 2)
        for (std::size_t a = 1; a < cell.nodes.size(); ++a)
          surfaces[group].push_back({cell.nodes[a - 1], cell.nodes[a]});
      else if (dimension == mesh.element.dim - 1)
        surfaces[group].emplace_back(cell.nodes.begin(),
                                     cell.nodes.begin() + RawMesh::n_corners(cell.shape));
      else if (dimension < mesh.element.dim)
        mesh.unusable_sets[group] = dimension == 0 ? "it holds points" : "it holds edges";
    }

  std::map<std::vector<int>, std::optional<CellFace>> face_with;
  for (const auto &[name, faces] : surfaces)
    for (const RawMesh::Face &face : faces)
      face_with.emplace(to_mesh_nodes(numbers, face), std::nullopt);
  for (int cell = 0; cell < mesh.n_cells() && !face_with.empty(); ++cell)
    for (int f = 0; f < int(mesh.element.faces.size()) && !mesh.element.is_side(f); ++f)
      if (const auto at = face_with.find(mesh.corners_of({cell, f}));
          at != face_with.end() && !at->second)
        at->second = CellFace{cell, f};

  for (const auto &[name, faces] : surfaces) {
    std::size_t n_lost = 0;
    for (const RawMesh::Face &face : faces)
      if (const std::optional<CellFace> &found = face_with.at(to_mesh_nodes(numbers, face)))
        mesh.sides[name].push_back(*found);
      else
        ++n_lost;
    if (n_lost > 0)
      mesh.unusable_sets[name] =
          concat(n_lost, " of its ", faces.size(), " faces are no faces of the mesh's cells");
    else if (!faces.empty())
      mesh.unusable_sets.erase(name);
  }
}

void add_skins(const RawMesh &raw, const Renumbering &numbers,
               const std::vector<CellFace> &boundary, SolidMesh &mesh) {
  for (const auto &[name, places] : raw.skins) {
    std::set<int> cells;
    for (const std::size_t place : places)
      cells.insert(numbers.cells[place]);
    for (const CellFace &face : boundary)
      if (cells.count(face.cell) > 0)
        mesh.sides[name].push_back(face);
    if (mesh.sides.count(name) == 0)
      mesh.unusable_sets[name] = "its cells have no outer face";
  }
}

/// A set of nodes stands for the outer faces of which it has every node, unless faces have its
/// name. Some writers list corners alone, and then those must do.
void add_node_sets(const RawMesh &raw, const Renumbering &numbers,
                   const std::vector<CellFace> &boundary, SolidMesh &mesh) {
  std::vector<bool> is_in_file(mesh.nodes.size()), is_corner(mesh.nodes.size());
  for (const auto &[number, node] : numbers.nodes)
    is_in_file[node] = true;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (const int a : mesh.element.corners)
      is_corner[mesh.nodes_of(cell)[a]] = true;

  for (const auto &[name, set] : raw.node_sets) {
    if (mesh.sides.count(name) > 0)
      continue;
    const std::vector<int> members = to_mesh_nodes(numbers, set);
    const bool has_corners_only = std::all_of(
        members.begin(), members.end(), [&](int node) { return node < 0 || is_corner[node]; });
    const std::vector<bool> &is_needed = has_corners_only ? is_corner : is_in_file;
    for (const CellFace &face : boundary) {
      const std::vector<int> &nodes = mesh.element.faces[face.face].nodes;
      if (std::all_of(nodes.begin(), nodes.end(), [&](int a) {
            const int node = mesh.nodes_of(face.cell)[a];
            return !is_needed[node] || std::binary_search(members.begin(), members.end(), node);
          }))
        mesh.sides[name].push_back(face);
    }
    if (mesh.sides.count(name) == 0)
      mesh.unusable_sets.emplace(name, "its nodes cover no outer face");
  }
}

} // namespace

int Renumbering::take_node(const RawMesh &raw, const RawMesh::Cell &cell, std::size_t a,
                           SolidMesh &mesh) {
  const auto [at, is_new] = nodes.emplace(cell.nodes[a], mesh.nodes.size());
  if (is_new) {
    const auto node = raw.nodes.find(cell.nodes[a]);
    if (node == raw.nodes.end() || !(norm(node->second.position) < 1e100))
      throw InputError(concat("cell ", cell.number, " uses node ", cell.nodes[a], ", which is ",
                              node == raw.nodes.end() ? "not in the file" : "not finite"));
    mesh.nodes.push_back(node->second.position);
    for (const auto &[name, values] : raw.node_arrays)
      mesh.node_arrays[name].push_back(value_at(values, node->second.place));
  }
  return at->second;
}

void add_sides(const RawMesh &raw, const Renumbering &numbers,
               const std::vector<CellFace> &boundary, SolidMesh &mesh) {
  mesh.unusable_sets = raw.unusable_sets;
  add_listed_faces(raw, numbers, mesh);
  add_skins(raw, numbers, boundary, mesh);
  add_node_sets(raw, numbers, boundary, mesh);
}

} // namespace immersa
