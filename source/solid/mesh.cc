#include <immersa/solid/mesh.h>

namespace immersa {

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
  if (dim() == 2)
    G[2][2] = 1;
  return G;
}

std::vector<Point> SolidMesh::compute_centers() const {
  const ShapeTable table = element.tabulate({element.center()});
  std::vector<Point> centers(n_cells());
  for (int cell = 0; cell < n_cells(); ++cell)
    centers[cell] = position(cell, table, 0);
  return centers;
}

Point SolidMesh::compute_center(const CellFace &face) const {
  const std::vector<int> &corners = element.faces[face.face].corners;
  Point center{};
  for (const int a : corners)
    center += 1.0 / corners.size() * element.nodes[a];
  return position(face.cell, element.tabulate({center}), 0);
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

std::vector<CellFace> SolidMesh::compute_boundary() const {
  std::map<std::vector<int>, CellFace> unmatched;
  for (int cell = 0; cell < n_cells(); ++cell)
    for (int f = 0; f < int(element.faces.size()); ++f)
      if (const auto [at, is_new] = unmatched.emplace(corners_of({cell, f}), CellFace{cell, f});
          !is_new)
        unmatched.erase(at);
  std::vector<CellFace> faces;
  faces.reserve(unmatched.size());
  for (const auto &entry : unmatched)
    faces.push_back(entry.second);
  std::sort(faces.begin(), faces.end());
  return faces;
}

std::optional<CellPoint> SolidMesh::locate(const Point &point) const {
  std::optional<CellPoint> best;
  double best_distance = infinity;
  for (int cell = 0; cell < n_cells(); ++cell) {
    Box bounds;
    for (int a = 0; a < element.n_nodes(); ++a)
      bounds.include(nodes[nodes_of(cell)[a]]);
    const double size = norm(bounds.upper - bounds.lower);
    if (!bounds.contains(point, 0.2 * size))
      continue;
    Point unit = element.center();
    for (int iteration = 0; iteration < 20; ++iteration) {
      const ShapeTable table = element.tabulate({unit});
      const Tensor<double> inverse = transpose(inverse_transpose(jacobian(cell, table, 0)));
      unit = element.clamp(unit + inverse * (point - position(cell, table, 0)));
    }
    const double distance = norm(point - position(cell, element.tabulate({unit}), 0));
    if (distance < std::min(best_distance, (element.degree == 1 ? 0.05 : 0.01) * size)) {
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
    const double scale = std::pow(contract(G, G) - (dim() == 2), dim() / 2.0);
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

int SolidMesh::reorient() {
  const ShapeTable center = element.tabulate({element.center()});
  const int n = element.n_nodes();
  std::vector<bool> mirrored(n_cells());
  for (int cell = 0; cell < n_cells(); ++cell) {
    mirrored[cell] = determinant(jacobian(cell, center, 0)) < 0;
    for (int a = 0; mirrored[cell] && a < n; ++a) {
      const Point &p = element.nodes[a];
      if (const int b = element.node_at({p[1], p[0], p[2]}); a < b)
        std::swap(cell_nodes[cell * n + a], cell_nodes[cell * n + b]);
    }
  }
  constexpr int cube_faces[] = {2, 3, 0, 1, 4, 5}, simplex_faces[] = {0, 2, 1, 3};
  for (auto &[name, faces] : sides)
    for (CellFace &face : faces)
      if (mirrored[face.cell])
        face.face = element.simplex ? simplex_faces[face.face] : cube_faces[face.face];
  return std::count(mirrored.begin(), mirrored.end(), true);
}

} // namespace immersa
