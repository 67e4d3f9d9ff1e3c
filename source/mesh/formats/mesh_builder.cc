#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/mesh_builder.h>
#include <immersa/mesh/formats/side_builder.h>
#include <immersa/mesh/topology.h>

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
    for (const auto &[name, values] : raw.node_arrays)
      mesh.node_arrays[name];
    for (const RawMesh::Cell &cell : raw.cells)
      renumbering.cells.push_back(RawMesh::dimension(cell.shape) == dim ? add_cell(cell) : -1);
    add_cell_arrays();
    if (dim == 2)
      flatten(mesh);
    add_sides(raw, renumbering, orient_cells(), mesh);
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

  /// A node in a face or inside a quadratic cube. Formats disagree on their order, so the file's
  /// are matched by position; if it has none, they are made.
  int inner_node(const RawMesh::Cell &cell, const Point &unit, std::vector<int> &spare) {
    Point position{};
    std::vector<int> neighbours;
    std::vector<double> weights;
    for (std::size_t a = 0; a < listed.size(); ++a)
      if (const double weight = serendipity(dim, listed[a], unit); weight != 0) {
        neighbours.push_back(renumbering.take_node(raw, cell, a, mesh));
        weights.push_back(weight);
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
    std::vector<int> name = neighbours;
    std::sort(name.begin(), name.end());
    const auto [at, is_new] = made_between.emplace(name, mesh.nodes.size());
    if (!is_new)
      return at->second;
    mesh.nodes.push_back(position);
    for (auto &array : mesh.node_arrays) {
      double value = 0;
      for (std::size_t i = 0; i < neighbours.size(); ++i)
        value += weights[i] * array.second[neighbours[i]];
      array.second.push_back(value);
    }
    return at->second;
  }

  /// Returns its number in the mesh.
  int add_cell(const RawMesh::Cell &cell) {
    std::vector<int> nodes(mesh.element.n_nodes(), -1), spare;
    for (std::size_t a = 0; a < cell.nodes.size(); ++a) {
      const int node = renumbering.take_node(raw, cell, a, mesh);
      if (a < listed.size())
        nodes[mesh.element.node_at(listed[a])] = node;
      else
        spare.push_back(node);
    }
    if (std::set<long>(cell.nodes.begin(), cell.nodes.end()).size() < cell.nodes.size())
      throw InputError(concat("cell ", cell.number, " uses a node twice, so it is degenerate"));

    // Gmsh 2.2 repeats a cell for each group that it is in.
    std::vector<long> corners(cell.nodes.begin(),
                              cell.nodes.begin() + RawMesh::n_corners(cell.shape));
    std::sort(corners.begin(), corners.end());
    const auto [at, is_new] = cell_with.emplace(corners, numbers.size());
    for (const std::string &group : cell.groups)
      mesh.regions[group].push_back(at->second);
    if (!is_new)
      return at->second;
    numbers.push_back(cell.number);
    for (int a = 0; a < mesh.element.n_nodes(); ++a)
      mesh.cell_nodes.push_back(nodes[a] >= 0 ? nodes[a]
                                              : inner_node(cell, mesh.element.nodes[a], spare));
    return at->second;
  }

  void add_cell_arrays() {
    for (const auto &[name, values] : raw.cell_arrays) {
      std::vector<double> &array = mesh.cell_arrays[name];
      array.assign(mesh.n_cells(), std::nan(""));
      for (std::size_t place = 0; place < raw.cells.size(); ++place)
        if (const int cell = renumbering.cells[place]; cell >= 0 && std::isnan(array[cell]))
          array[cell] = value_at(values, place);
    }
  }

  [[noreturn]] void refuse(int cell) const {
    throw InputError(concat("cell ", numbers[cell], ", near ",
                            to_string(mesh.compute_centers()[cell], dim),
                            ", is inverted or flat. Repair the mesh there"));
  }

  /// Turns cells round that may run either way. One that does so because it has folded over its
  /// neighbours then lies on the same side of a face as they do. Returns the outer faces.
  std::vector<CellFace> orient_cells() {
    const std::vector<bool> is_turned =
        dim == 2 || !raw.is_oriented ? mesh.reorient() : std::vector<bool>(mesh.n_cells());
    const bool mostly_turned =
        2 * std::count(is_turned.begin(), is_turned.end(), true) > mesh.n_cells();
    if (const int cell = mesh.find_inverted_cell(); cell >= 0)
      refuse(cell);

    const int n_faces = mesh.element.faces.size();
    std::vector<Point> centers(n_faces);
    for (int f = 0; f < n_faces; ++f)
      centers[f] = mesh.element.center_of(f);
    const ShapeTable at_centers = mesh.element.tabulate(centers);
    const auto outward = [&](const CellFace &face) {
      const Tensor<double> G = mesh.jacobian(face.cell, at_centers, face.face);
      const auto &tangents = mesh.element.faces[face.face].tangents;
      return cross(G * tangents[0], G * tangents[1]);
    };
    const std::vector<CellFace> neighbors = find_neighbors(mesh);
    std::vector<CellFace> boundary;
    for (int i = 0; i < int(neighbors.size()); ++i) {
      const CellFace face{i / n_faces, i % n_faces}, other = neighbors[i];
      if (other.cell < 0)
        boundary.push_back(face);
      else if (dot(outward(face), outward(other)) > 0 ||
               neighbors[other.cell * n_faces + other.face].cell != face.cell)
        refuse(is_turned[face.cell] != mostly_turned ? face.cell : other.cell);
    }
    return boundary;
  }

  const RawMesh &raw;
  int dim;
  SolidMesh mesh;
  std::vector<Point> listed;
  std::vector<long> numbers; ///< of the cells, in the file
  Renumbering renumbering;
  std::map<std::vector<long>, int> cell_with;
  std::map<std::vector<int>, int> made_between;
};

} // namespace

void flatten(SolidMesh &mesh) {
  const Box bounds = mesh.compute_bounds();
  if (bounds.upper[2] - bounds.lower[2] > 1e-8 * norm(bounds.upper - bounds.lower))
    throw InputError("a 2D mesh must lie in a plane of constant z");
  for (Point &node : mesh.nodes)
    node[2] = 0;
}

SolidMesh build_mesh(const RawMesh &raw, int dim) {
  int cell_dim = 0;
  for (const RawMesh::Cell &cell : raw.cells)
    cell_dim = std::max(cell_dim, RawMesh::dimension(cell.shape));
  if (cell_dim > 0 && cell_dim < dim)
    return build_thin_mesh(raw, cell_dim, dim);
  return MeshBuilder(raw, dim).build();
}

} // namespace immersa
