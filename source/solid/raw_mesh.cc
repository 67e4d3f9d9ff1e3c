#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/solid/raw_mesh.h>

#include <set>

namespace immersa {

namespace {

/// Where VTK's nodes are in the unit cell: all of a simplex, the corners and edges of a cube.
std::vector<Point> unit_nodes(const Element &element) {
  if (element.simplex)
    return element.nodes;
  std::vector<Point> nodes{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0},
                           {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}};
  nodes.resize(element.corners.size());
  constexpr int edges[12][2] = {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6},
                                {6, 7}, {7, 4}, {0, 4}, {1, 5}, {2, 6}, {3, 7}};
  for (int e = 0; element.degree == 2 && e < (element.dim == 2 ? 4 : 12); ++e)
    nodes.push_back(0.5 * (nodes[edges[e][0]] + nodes[edges[e][1]]));
  return nodes;
}

/// The serendipity function of a corner or edge node, at a point of the unit cube.
double serendipity(int dim, const Point &node, const Point &p) {
  double product = 1, sum = 1 - dim;
  bool is_corner = true;
  for (int d = 0; d < dim; ++d) {
    const double s = 2 * p[d] - 1, sign = 2 * node[d] - 1;
    product *= sign == 0 ? 1 - s * s : (1 + s * sign) / 2;
    sum += s * sign;
    is_corner = is_corner && sign != 0;
  }
  return is_corner ? product * sum : product;
}

class MeshBuilder {
public:
  MeshBuilder(const RawMesh &raw_mesh, int dimension) : raw(raw_mesh), dim(dimension) {}

  SolidMesh build() {
    choose_element();
    for (const RawMesh::Cell &cell : raw.cells)
      if (RawMesh::dimension(cell.shape) == dim)
        add_cell(cell);
    if (dim == 2)
      flatten();
    check_orientation();
    add_sides();
    return std::move(mesh);
  }

private:
  void choose_element() {
    const RawMesh::Cell *first = nullptr;
    for (const RawMesh::Cell &cell : raw.cells) {
      if (RawMesh::dimension(cell.shape) > dim)
        throw InputError(
            concat("cell ", cell.number, " is three-dimensional, but the case has Dimension = 2"));
      if (RawMesh::dimension(cell.shape) == dim && !first)
        first = &cell;
    }
    if (!first)
      throw InputError(
          concat("the file has no cells of Dimension = ", dim,
                 ". If it has physical groups, Gmsh saves only their cells: add a Physical ",
                 dim == 2 ? "Surface" : "Volume"));
    const char *names[] = {"", "", "triangle", "quadrilateral", "tetrahedron", "hexahedron"};
    for (const RawMesh::Cell &cell : raw.cells)
      if (RawMesh::dimension(cell.shape) == dim &&
          (cell.shape != first->shape || cell.nodes.size() != first->nodes.size()))
        throw InputError(concat("the mesh is mixed: cell ", cell.number, " is a ",
                                names[cell.shape], " of ", cell.nodes.size(), " nodes, and cell ",
                                first->number, " a ", names[first->shape], " of ",
                                first->nodes.size(), ". A solid needs one kind of cell"));
    const int n_corners = RawMesh::n_corners(first->shape);
    mesh.element =
        Element(dim, n_corners == dim + 1, int(first->nodes.size()) == n_corners ? 1 : 2);
    listed = unit_nodes(mesh.element);
  }

  int node_of(const RawMesh::Cell &cell, long number) {
    const auto [at, is_new] = index_of.emplace(number, mesh.nodes.size());
    if (is_new) {
      const auto node = raw.nodes.find(number);
      if (node == raw.nodes.end() || !std::isfinite(norm(node->second)))
        throw InputError(concat("cell ", cell.number, " uses node ", number, ", which is ",
                                node == raw.nodes.end() ? "not in the file" : "not finite"));
      mesh.nodes.push_back(node->second);
    }
    return at->second;
  }

  /// Sorted, as SolidMesh::corners_of() gives them; with -1 for a node of no cell.
  std::vector<int> corner_key(std::vector<long>::const_iterator first, int n) const {
    std::vector<int> key(n);
    for (int a = 0; a < n; ++a)
      key[a] = index_of.count(first[a]) > 0 ? index_of.at(first[a]) : -1;
    std::sort(key.begin(), key.end());
    return key;
  }

  /// A node in a face or inside a quadratic cube. Formats disagree on their order, so the file's
  /// are matched by position; if it has none, they are made.
  int inner_node(const RawMesh::Cell &cell, const Point &unit, std::vector<int> &spare) {
    Point position{};
    std::vector<int> neighbours;
    for (std::size_t a = 0; a < listed.size(); ++a)
      if (const double weight = serendipity(dim, listed[a], unit); weight != 0) {
        neighbours.push_back(node_of(cell, cell.nodes[a]));
        position += weight * mesh.nodes[neighbours.back()];
      }
    if (!spare.empty()) {
      const auto nearest = std::min_element(spare.begin(), spare.end(), [&](int a, int b) {
        return norm(mesh.nodes[a] - position) < norm(mesh.nodes[b] - position);
      });
      const int node = *nearest;
      spare.erase(nearest);
      return node;
    }
    std::sort(neighbours.begin(), neighbours.end());
    const auto [at, is_new] = made_between.emplace(neighbours, mesh.nodes.size());
    if (is_new)
      mesh.nodes.push_back(position);
    return at->second;
  }

  void add_cell(const RawMesh::Cell &cell) {
    std::vector<int> nodes(mesh.element.n_nodes(), -1), spare;
    for (std::size_t a = 0; a < cell.nodes.size(); ++a)
      (a < listed.size() ? nodes[mesh.element.node_at(listed[a])] : spare.emplace_back()) =
          node_of(cell, cell.nodes[a]);
    if (std::set<long>(cell.nodes.begin(), cell.nodes.end()).size() < cell.nodes.size())
      throw InputError(concat("cell ", cell.number, " uses a node twice, so it is degenerate"));

    // Gmsh 2.2 repeats a cell for each group that it is in.
    const auto [at, is_new] = cell_with.emplace(
        corner_key(cell.nodes.begin(), RawMesh::n_corners(cell.shape)), numbers.size());
    for (const std::string &group : cell.groups)
      mesh.regions[group].push_back(at->second);
    if (!is_new)
      return;
    numbers.push_back(cell.number);
    for (int a = 0; a < mesh.element.n_nodes(); ++a)
      mesh.cell_nodes.push_back(nodes[a] >= 0 ? nodes[a]
                                              : inner_node(cell, mesh.element.nodes[a], spare));
  }

  void flatten() {
    const Box bounds = mesh.compute_bounds();
    if (bounds.upper[2] - bounds.lower[2] > 1e-8 * norm(bounds.upper - bounds.lower))
      throw InputError("a 2D mesh must lie in a plane of constant z");
    for (Point &node : mesh.nodes)
      node[2] = 0;
  }

  [[noreturn]] void refuse(int cell) const {
    throw InputError(concat("cell ", numbers[cell], ", near ",
                            to_string(mesh.compute_centers()[cell], dim),
                            ", is inverted or flat. Repair the mesh there"));
  }

  /// Clockwise cells are turned round. One that is clockwise because it has folded over its
  /// neighbours then runs along a shared edge in the same direction as they do.
  void check_orientation() {
    const std::vector<int> as_read = mesh.cell_nodes;
    const bool mostly_turned = dim == 2 && 2 * mesh.reorient() > mesh.n_cells();
    if (const int cell = mesh.find_inverted_cell(); cell >= 0)
      refuse(cell);
    std::map<std::pair<int, int>, int> cell_left_of;
    for (int cell = 0; cell < mesh.n_cells() && dim == 2; ++cell)
      for (const Element::Face &face : mesh.element.faces) {
        const int *nodes = mesh.nodes_of(cell);
        const std::pair edge(nodes[mesh.element.node_at(face.origin)],
                             nodes[mesh.element.node_at(face.origin + face.tangents[0])]);
        const int n = mesh.element.n_nodes();
        if (const auto [other, is_new] = cell_left_of.emplace(edge, cell); !is_new)
          refuse(std::equal(nodes, nodes + n, &as_read[cell * n]) == mostly_turned ? cell
                                                                                   : other->second);
      }
  }

  void add_sides() {
    std::map<std::vector<int>, CellFace> face_with;
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      for (int f = 0; f < int(mesh.element.faces.size()); ++f)
        face_with.emplace(mesh.corners_of({cell, f}), CellFace{cell, f});
    const auto add = [&](const std::string &name, const std::vector<long> &nodes, int n_corners) {
      if (const auto face = face_with.find(corner_key(nodes.begin(), n_corners));
          face != face_with.end())
        mesh.sides[name].push_back(face->second);
    };
    for (const RawMesh::Cell &cell : raw.cells)
      if (RawMesh::dimension(cell.shape) == dim - 1)
        for (const std::string &group : cell.groups)
          add(group, cell.nodes, RawMesh::n_corners(cell.shape));
    for (const auto &[name, faces] : raw.surfaces)
      for (const RawMesh::Face &face : faces) {
        std::vector<long> nodes;
        for (const int a : face.corners)
          nodes.push_back(raw.cells[face.cell].nodes[a]);
        add(name, nodes, nodes.size());
      }

    // A set of nodes stands for the outer faces that it covers, unless faces have its name.
    const std::vector<CellFace> boundary =
        raw.node_sets.empty() ? std::vector<CellFace>() : mesh.compute_boundary();
    for (const auto &[name, set] : raw.node_sets) {
      const std::vector<int> members = corner_key(set.begin(), set.size());
      const auto is_member = [&](int node) {
        return std::binary_search(members.begin(), members.end(), node);
      };
      std::vector<CellFace> covered;
      for (const CellFace &face : boundary)
        if (const std::vector<int> corners = mesh.corners_of(face);
            std::all_of(corners.begin(), corners.end(), is_member))
          covered.push_back(face);
      if (!covered.empty())
        mesh.sides.emplace(name, covered);
    }
  }

  const RawMesh &raw;
  int dim;
  SolidMesh mesh;
  std::vector<Point> listed;
  std::vector<long> numbers; ///< of the cells, in the file
  std::unordered_map<long, int> index_of;
  std::map<std::vector<int>, int> cell_with, made_between;
};

} // namespace

std::string unsupported_cell(long number, const std::string &type) {
  return concat("cell ", number, " has the unsupported ", type,
                ". Accepted are triangles, quadrilaterals, tetrahedra and hexahedra of first or "
                "second order");
}

SolidMesh build_mesh(const RawMesh &raw, int dim) {
  return MeshBuilder(raw, dim).build();
}

} // namespace immersa
