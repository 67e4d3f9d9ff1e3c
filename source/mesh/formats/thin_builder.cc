#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/mesh_builder.h>
#include <immersa/mesh/formats/side_builder.h>
#include <immersa/mesh/thin/joints.h>

#include <set>

namespace immersa {

namespace {

class ThinBuilder {
public:
  ThinBuilder(const RawMesh &raw_mesh, int cell_dim, int dim) : raw(raw_mesh) {
    bool is_quadratic = true;
    for (const RawMesh::Cell &cell : raw.cells)
      if (RawMesh::dimension(cell.shape) == cell_dim) {
        if (cell.shape == RawMesh::line && !cell.is_chain && cell.nodes.size() > 3)
          throw InputError(
              unsupported_cell(cell.number, concat("line of ", cell.nodes.size(), " nodes")));
        is_quadratic = is_quadratic && !cell.is_chain &&
                       int(cell.nodes.size()) > RawMesh::n_corners(cell.shape);
      }
    mesh.element = Element(cell_dim, true, is_quadratic ? 2 : 1, dim);
    mesh.is_of_facets = raw.is_of_facets;
  }

  SolidMesh build() {
    for (std::size_t place = 0; place < raw.cells.size(); ++place)
      renumbering.cells.push_back(
          RawMesh::dimension(raw.cells[place].shape) == mesh.element.dim ? add_cells(place) : -1);
    if (mesh.dim() == 2)
      flatten(mesh);
    if (const int cell = mesh.find_inverted_cell(); cell >= 0)
      throw InputError(concat("the cell near ", to_string(mesh.compute_centers()[cell], mesh.dim()),
                              " is flat. Repair the mesh there"));
    orient_thin_cells(mesh);

    // A set of nodes may name any point of a curve, but only the rim of a surface.
    std::vector<CellFace> faces;
    for (const auto &[corners, joint] : find_joints(mesh))
      if (joint.size() == 1 || mesh.element.dim == 1)
        faces.push_back(joint[0]);
    add_sides(raw, renumbering, faces, mesh);
    return std::move(mesh);
  }

private:
  /// Of a quadrilateral that has eight nodes.
  int add_middle(const std::vector<int> &nodes) {
    const auto weight = [](int a) { return a < 4 ? -0.25 : 0.5; };
    Point position{};
    for (int a = 0; a < 8; ++a)
      position += weight(a) * mesh.nodes[nodes[a]];
    mesh.nodes.push_back(position);
    for (auto &[name, values] : mesh.node_arrays) {
      double value = 0;
      for (int a = 0; a < 8; ++a)
        value += weight(a) * values[nodes[a]];
      values.push_back(value);
    }
    return mesh.nodes.size() - 1;
  }

  /// Both return the number of one of the cells that it becomes.
  int add_cells(std::size_t place) {
    const RawMesh::Cell &cell = raw.cells[place];
    if (!cell.is_chain)
      return add_cell(cell, place);
    int last = 0;
    for (std::size_t a = 1; a < cell.nodes.size(); ++a)
      last = add_cell({cell.number, cell.shape, {cell.nodes[a - 1], cell.nodes[a]}, cell.groups},
                      place);
    return last;
  }

  int add_cell(const RawMesh::Cell &cell, std::size_t place) {
    const int n_corners = RawMesh::n_corners(cell.shape);
    std::vector<int> nodes(mesh.element.degree == 2 ? cell.nodes.size() : n_corners);
    for (std::size_t a = 0; a < nodes.size(); ++a)
      nodes[a] = renumbering.take_node(raw, cell, a, mesh);
    const std::set<int> corners(nodes.begin(), nodes.begin() + n_corners);
    if (int(corners.size()) < n_corners)
      throw InputError(concat("cell ", cell.number, " uses a node twice, so it is degenerate"));

    // Gmsh 2.2 repeats a cell for each group that it is in.
    const auto [at, is_new] = cell_with.emplace(corners, mesh.n_cells());
    if (is_new && nodes.size() == 8)
      nodes.push_back(add_middle(nodes));
    constexpr int halves[2][6] = {{0, 1, 2, 4, 5, 8}, {0, 2, 3, 8, 6, 7}};
    for (int half = 0; half < (n_corners == 4 ? 2 : 1); ++half) {
      for (const std::string &group : cell.groups)
        mesh.regions[group].push_back(at->second + half);
      if (!is_new)
        continue;
      for (int a = 0; a < mesh.element.n_nodes(); ++a)
        mesh.cell_nodes.push_back(nodes[n_corners == 4 ? halves[half][a] : a]);
      for (const auto &[name, values] : raw.cell_arrays)
        mesh.cell_arrays[name].push_back(value_at(values, place));
    }
    return at->second;
  }

  const RawMesh &raw;
  SolidMesh mesh;
  Renumbering renumbering;
  std::map<std::set<int>, int> cell_with;
};

} // namespace

SolidMesh build_thin_mesh(const RawMesh &raw, int cell_dim, int dim) {
  return ThinBuilder(raw, cell_dim, dim).build();
}

} // namespace immersa
