#include <immersa/mesh/proximity.h>
#include <immersa/mesh/selection.h>
#include <immersa/mesh/topology.h>

#include <deal.II/base/point.h>
#include <deal.II/numerics/rtree.h>

#include <numeric>

namespace immersa {

void for_each_close_pair(const std::vector<Point> &points, double range,
                         const std::function<void(int, int)> &visit) {
  const auto shifted = [](const Point &p, double by) {
    return dealii::Point<3>(p[0] + by, p[1] + by, p[2] + by);
  };
  std::vector<std::pair<dealii::Point<3>, int>> entries, found;
  entries.reserve(points.size());
  for (const Point &point : points)
    entries.emplace_back(shifted(point, 0), entries.size());
  const auto tree = dealii::pack_rtree(entries);
  for (int a = 0; a < int(points.size()); ++a) {
    const dealii::BoundingBox<3> around(
        std::pair(shifted(points[a], -range), shifted(points[a], range)));
    found.clear();
    tree.query(boost::geometry::index::intersects(around), std::back_inserter(found));
    for (const auto &entry : found)
      if (const int b = entry.second; a < b && norm(points[a] - points[b]) < range)
        visit(a, b);
  }
}

std::vector<int> find_surface_nodes(const SolidMesh &mesh) {
  return mesh.n_cells() == 0 ? std::vector<int>() : nodes_of(mesh, {find_boundary(mesh), {}});
}

std::vector<int> find_pieces(const SolidMesh &mesh) {
  std::vector<int> parent(mesh.nodes.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int node) {
    while (parent[node] != node)
      node = parent[node] = parent[parent[node]];
    return node;
  };
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int a = 1; a < mesh.element.n_nodes(); ++a)
      parent[root(mesh.nodes_of(cell)[a])] = root(mesh.nodes_of(cell)[0]);
  for (std::size_t node = 0; node < parent.size(); ++node)
    parent[node] = root(node);
  return parent;
}

} // namespace immersa
