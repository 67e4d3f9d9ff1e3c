#include <immersa/mesh/mesh.h>

namespace immersa {

namespace {

template <typename Value>
std::vector<Value> pick(const std::vector<Value> &values, const std::vector<int> &places) {
  std::vector<Value> picked;
  picked.reserve(places.size());
  for (const int place : places)
    picked.push_back(values[place]);
  return picked;
}

Tensor<double> add_normals(const Tensor<double> &tangents, const Element &element,
                           double point_length) {
  Point a{tangents[0][0], tangents[0][1], tangents[0][2]},
      b{tangents[1][0], tangents[1][1], tangents[1][2]};
  if (element.dim == 1) {
    if (a == Point{})
      a[0] = point_length;
    b = unit(cross(std::abs(a[2]) > 0.9 * norm(a) ? Point{1, 0, 0} : Point{0, 0, 1}, a));
  }
  const std::array columns{a, b, unit(cross(a, b))};
  return make_tensor<double>([&](int i, int j) { return columns[j][i]; });
}

} // namespace

Point SolidMesh::position(int cell, const ShapeTable &table, int q) const {
  Point p{};
  for (int a = 0; a < table.n_nodes; ++a)
    p += table.values[q * table.n_nodes + a] * nodes[nodes_of(cell)[a]];
  return p;
}

Tensor<double> SolidMesh::jacobian(int cell, const ShapeTable &table, int q) const {
  Tensor<double> G{};
  for (int a = 0; a < table.n_nodes; ++a)
    G = G + outer(nodes[nodes_of(cell)[a]], table.gradients[q * table.n_nodes + a]);
  if (is_thin())
    return add_normals(transpose(G), element, point_length);
  if (dim() == 2)
    G[2][2] = 1;
  return G;
}

std::vector<int> SolidMesh::nodes_around(int cell) const {
  std::vector<int> all(nodes_of(cell), nodes_of(cell) + element.n_nodes());
  std::copy_n(reached_nodes.begin() + std::ptrdiff_t(cell) * reach, reach, std::back_inserter(all));
  return all;
}

std::vector<std::string> SolidMesh::array_names() const {
  std::vector<std::string> names;
  for (const Arrays *arrays : {&node_arrays, &cell_arrays})
    for (const auto &[name, values] : *arrays)
      names.push_back(name);
  return names;
}

std::vector<double> SolidMesh::array_values(int cell, const ShapeTable &table, int q) const {
  std::vector<double> result;
  for (const auto &[name, values] : node_arrays) {
    double sum = 0;
    for (int a = 0; a < table.n_nodes; ++a)
      sum += table.values[q * table.n_nodes + a] * values[nodes_of(cell)[a]];
    result.push_back(sum);
  }
  for (const auto &[name, values] : cell_arrays)
    result.push_back(values[cell]);
  return result;
}

std::vector<Point> SolidMesh::compute_centers() const {
  const ShapeTable table = element.tabulate({element.center()});
  std::vector<Point> centers(n_cells());
  for (int cell = 0; cell < n_cells(); ++cell)
    centers[cell] = position(cell, table, 0);
  return centers;
}

Point SolidMesh::compute_center(const CellFace &face) const {
  return position(face.cell, element.tabulate({element.center_of(face.face)}), 0);
}

std::vector<double> SolidMesh::compute_node_spacings(int cell, const Point &units) const {
  std::vector<double> spacings;
  spacings.reserve(element.edges.size());
  for (const Element::Edge &edge : element.edges) {
    Point way = nodes[nodes_of(cell)[edge.end]] - nodes[nodes_of(cell)[edge.start]];
    for (int d = 0; d < dim(); ++d)
      way[d] /= units[d];
    spacings.push_back(norm(way) / element.degree);
  }
  return spacings;
}

Box SolidMesh::compute_bounds() const {
  Box bounds;
  for (const Point &node : nodes)
    bounds.include(node);
  return bounds;
}

std::vector<int> SolidMesh::corners_of(const CellFace &face) const {
  std::vector<int> corners;
  for (const int a : element.faces[face.face].corners)
    corners.push_back(nodes_of(face.cell)[a]);
  std::sort(corners.begin(), corners.end());
  return corners;
}

SolidMesh SolidMesh::extract(const std::vector<int> &cells,
                             const std::vector<int> &chosen_nodes) const {
  SolidMesh part{element, pick(nodes, chosen_nodes)};
  std::vector<int> new_number(nodes.size(), -1);
  for (std::size_t i = 0; i < chosen_nodes.size(); ++i)
    new_number[chosen_nodes[i]] = i;
  part.cell_nodes.reserve(cells.size() * element.n_nodes());
  for (const int cell : cells)
    for (int a = 0; a < element.n_nodes(); ++a)
      part.cell_nodes.push_back(new_number[nodes_of(cell)[a]]);
  part.reach = reach;
  part.point_length = point_length;
  for (const int cell : cells)
    for (int a = 0; a < reach; ++a)
      part.reached_nodes.push_back(new_number[reached_nodes[std::size_t(cell) * reach + a]]);
  for (const auto &[name, values] : node_arrays)
    part.node_arrays[name] = pick(values, chosen_nodes);
  for (const auto &[name, values] : cell_arrays)
    part.cell_arrays[name] = pick(values, cells);
  return part;
}

void SolidMesh::renumber_nodes() {
  std::vector<int> new_number(nodes.size(), -1), used;
  for (int &node : cell_nodes) {
    if (new_number[node] < 0) {
      new_number[node] = used.size();
      used.push_back(node);
    }
    node = new_number[node];
  }
  nodes = pick(nodes, used);
  for (auto &[name, values] : node_arrays)
    values = pick(values, used);
}

std::optional<CellPoint> SolidMesh::locate(const Point &point) const {
  std::optional<CellPoint> best;
  double best_distance = infinity;
  for (int cell = 0; cell < n_cells(); ++cell) {
    Box bounds;
    for (int a = 0; a < element.n_nodes(); ++a)
      bounds.include(nodes[nodes_of(cell)[a]]);
    const double size = std::max(norm(bounds.upper - bounds.lower), point_length);
    if (!bounds.contains(point, 0.2 * size))
      continue;
    Point unit = element.center();
    for (int iteration = 0; iteration < 20; ++iteration) {
      const ShapeTable table = element.tabulate({unit});
      const Tensor<double> inverse = transpose(inverse_transpose(jacobian(cell, table, 0)));
      unit = element.clamp(unit + inverse * (point - position(cell, table, 0)));
    }
    const double distance = norm(point - position(cell, element.tabulate({unit}), 0));
    if (distance < std::min(best_distance, (is_thin()             ? 0.2
                                            : element.degree == 1 ? 0.05
                                                                  : 0.01) *
                                               size)) {
      best_distance = distance;
      best = CellPoint{cell, unit};
    }
  }
  return best;
}

int SolidMesh::find_inverted_cell() const {
  const Quadrature rule = element.quadrature();
  const ShapeTable inner = element.tabulate(rule.points),
                   at_nodes = element.tabulate(element.nodes);
  for (int cell = 0; cell < n_cells(); ++cell) {
    const Tensor<double> G = jacobian(cell, inner, 0);
    double square = 0;
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j < element.dim; ++j)
        square += G[i][j] * G[i][j];
    const double scale = std::pow(square, element.dim / 2.0);
    for (int q = 0; q < rule.size(); ++q)
      if (!(determinant(jacobian(cell, inner, q)) > 1e-12 * scale))
        return cell;
    // A corner may be flat, as where two edges of a cell follow one arc, but not folded.
    for (const int a : element.corners)
      if (determinant(jacobian(cell, at_nodes, a)) < -0.05 * determinant(G))
        return cell;
  }
  return -1;
}

std::vector<bool> SolidMesh::reorient() {
  const ShapeTable center = element.tabulate({element.center()});
  const int n = element.n_nodes();
  std::vector<bool> is_mirrored(n_cells());
  for (int cell = 0; cell < n_cells(); ++cell) {
    is_mirrored[cell] = determinant(jacobian(cell, center, 0)) < 0;
    for (int a = 0; is_mirrored[cell] && a < n; ++a)
      if (const int b = element.mirrored_node(a); a < b)
        std::swap(cell_nodes[cell * n + a], cell_nodes[cell * n + b]);
  }
  for (auto &[name, faces] : sides)
    for (CellFace &face : faces)
      if (is_mirrored[face.cell])
        face.face = element.mirrored_face(face.face);
  return is_mirrored;
}

} // namespace immersa
