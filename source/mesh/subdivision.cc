// deal.II refines only by halves, and fitting a solid to the fluid needs any number. So the
// children's corners come from a lattice in each cell, and only their further nodes from deal.II.

#include <immersa/mesh/subdivision.h>
#include <immersa/mesh/topology.h>

namespace immersa {

namespace {

/// Freudenthal's simplices. The unit simplex is 1 >= a >= b >= c >= 0, where a = x + y + z,
/// b = y + z and c = z; and each path along the edges of a small cube there is a child.
std::vector<Point> cut_simplex(int dim, int n) {
  std::vector<Point> corners;
  if (dim == 1) {
    for (int i = 0; i < n; ++i)
      corners.insert(corners.end(), {{1.0 * i / n, 0, 0}, {(i + 1.0) / n, 0, 0}});
    return corners;
  }
  for_each_index({}, {n - 1, n - 1, dim == 3 ? n - 1 : 0}, [&](const Index &start) {
    Index axes{0, 1, 2};
    do {
      std::vector<Point> child;
      Index at = start;
      for (int step = 0; at[0] >= at[1] && at[1] >= at[2]; ++step) {
        child.push_back(1.0 / n *
                        Point{double(at[0] - at[1]), double(at[1] - at[2]), double(at[2])});
        if (step == dim)
          break;
        ++at[axes[step]];
      }
      if (int(child.size()) <= dim)
        continue;
      const Point third = dim == 3 ? child[3] - child[0] : Point{0, 0, 1};
      if (dot(cross(child[1] - child[0], child[2] - child[0]), third) < 0)
        std::swap(child[1], child[2]);
      corners.insert(corners.end(), child.begin(), child.end());
    } while (std::next_permutation(axes.begin(), axes.begin() + dim));
  });
  return corners;
}

/// The children of the unit cell, which share no nodes.
SolidMesh cut_unit_cell(const Element &linear, int n) {
  SolidMesh unit{linear};
  if (linear.simplex)
    unit.nodes = cut_simplex(linear.dim, n);
  else
    for_each_index({}, {n - 1, n - 1, linear.dim == 3 ? n - 1 : 0}, [&](const Index &i) {
      for (const Point &corner : linear.nodes)
        unit.nodes.push_back(1.0 / n * (Point{double(i[0]), double(i[1]), double(i[2])} + corner));
    });
  for (std::size_t node = 0; node < unit.nodes.size(); ++node)
    unit.cell_nodes.push_back(node);
  return unit;
}

/// The linear mesh of all children. A corner is known by its weights on its parent's corners, which
/// are whole numbers once scaled, and the same from every cell that holds it.
SolidMesh connect_children(const SolidMesh &mesh, const SolidMesh &unit, int n) {
  const ShapeTable weights = unit.element.tabulate(unit.nodes);
  const ShapeTable shapes = mesh.element.tabulate(unit.nodes);
  const double scale = std::pow(n, mesh.dim());
  SolidMesh children{unit.element};
  std::map<std::vector<std::pair<int, long>>, int> node_with;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (std::size_t q = 0; q < unit.nodes.size(); ++q) {
      std::vector<std::pair<int, long>> name;
      for (int c = 0; c < weights.n_nodes; ++c)
        if (const long weight = std::lround(scale * weights.values[q * weights.n_nodes + c]))
          name.emplace_back(mesh.nodes_of(cell)[mesh.element.corners[c]], weight);
      std::sort(name.begin(), name.end());
      const auto [entry, is_new] = node_with.emplace(std::move(name), children.nodes.size());
      if (is_new)
        children.nodes.push_back(mesh.position(cell, shapes, q));
      children.cell_nodes.push_back(entry->second);
    }
  return children;
}

/// Sets the children's positions and node arrays.
void interpolate_nodes(const SolidMesh &mesh, const SolidMesh &unit, SolidMesh &children) {
  const ShapeTable within_child = unit.element.tabulate(children.element.nodes);
  std::vector<Point> points;
  for (int child = 0; child < unit.n_cells(); ++child)
    for (int a = 0; a < children.element.n_nodes(); ++a)
      points.push_back(unit.position(child, within_child, a));
  const ShapeTable shapes = mesh.element.tabulate(points);

  for (const auto &[name, values] : mesh.node_arrays)
    children.node_arrays[name].resize(children.nodes.size());
  int next_new = 0;
  for (std::size_t i = 0; i < children.cell_nodes.size(); ++i) {
    if (children.cell_nodes[i] != next_new)
      continue;
    const int cell = i / points.size(), q = i % points.size();
    children.nodes[next_new] = mesh.position(cell, shapes, q);
    const std::vector<double> values = mesh.array_values(cell, shapes, q);
    std::size_t k = 0;
    for (auto &[name, array] : children.node_arrays)
      array[next_new] = values[k++];
    ++next_new;
  }
}

/// The children's faces that make up a face of the unit cell.
std::vector<CellFace> find_pieces(const SolidMesh &unit, int face) {
  const Element::Face &whole = unit.element.faces[face];
  std::vector<CellFace> pieces;
  for (int child = 0; child < unit.n_cells(); ++child)
    for (int f = 0; f < int(unit.element.faces.size()); ++f) {
      const std::vector<int> corners = unit.corners_of({child, f});
      if (unit.element.is_side(face)
              ? f == face
              : std::all_of(corners.begin(), corners.end(), [&](int node) {
                  return std::abs(dot(whole.normal(), unit.nodes[node] - whole.origin)) < 1e-9;
                }))
        pieces.push_back({child, f});
    }
  return pieces;
}

} // namespace

void inherit_cell_data(const SolidMesh &parents, int n_children, SolidMesh &children) {
  for (const auto &[name, cells] : parents.regions)
    for (const int cell : cells)
      for (int child = 0; child < n_children; ++child)
        children.regions[name].push_back(cell * n_children + child);
  for (const auto &[name, values] : parents.cell_arrays) {
    std::vector<double> &array = children.cell_arrays[name];
    for (const double value : values)
      array.insert(array.end(), n_children, value);
  }
}

SolidMesh subdivide(const SolidMesh &mesh, int n, int degree) {
  const SolidMesh unit = cut_unit_cell(mesh.element.with_degree(1), n);
  SolidMesh children =
      mesh.is_thin() ? connect_children(mesh, unit, n)
                     : distribute_nodes(n == 1 ? mesh : connect_children(mesh, unit, n), degree);
  interpolate_nodes(mesh, unit, children);
  inherit_cell_data(mesh, unit.n_cells(), children);

  std::vector<std::vector<CellFace>> pieces;
  pieces.reserve(unit.element.faces.size());
  for (int face = 0; face < int(unit.element.faces.size()); ++face)
    pieces.push_back(find_pieces(unit, face));
  for (const auto &[name, faces] : mesh.sides)
    for (const CellFace &face : faces)
      for (const CellFace &piece : pieces[face.face])
        children.sides[name].push_back({face.cell * unit.n_cells() + piece.cell, piece.face});
  children.unusable_sets = mesh.unusable_sets;
  children.notes = mesh.notes;
  return children;
}

} // namespace immersa
