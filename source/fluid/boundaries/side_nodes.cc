#include <immersa/fluid/boundaries/side_nodes.h>
#include <immersa/fluid/operators/cell_kernels.h>

namespace immersa {

void for_each_face_node(const FluidMesh &mesh, int side,
                        const std::function<void(std::size_t, int, double)> &f) {
  const Domain &domain = mesh.domain;
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  const int normal = side / 2;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    if (mesh.cells[cell].touches(domain, side))
      for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a)
        if (unflatten(a, 3)[normal] == 2 * (side % 2))
          f(cell, a,
            metrics[mesh.cells[cell].level].areas[normal] * cross_weight(domain.dim, a, normal));
}

SideNodes collect_side_nodes(const FluidMesh &mesh, int side, const Expression &value) {
  const NodeSpace &space = mesh.velocity;
  SideNodes list;
  std::vector<Point> points;
  for (std::uint32_t node = 0; node < space.size(); ++node)
    if (mesh.domain.is_on_side(space.positions[node], side)) {
      list.nodes.push_back(node);
      points.push_back(mesh.domain.position(space.positions[node]));
    }
  list.areas.resize(points.size());
  list.values = SampledField(value, points);
  for_each_face_node(mesh, side, [&](std::size_t cell, int a, double area) {
    const auto at = std::lower_bound(list.nodes.begin(), list.nodes.end(), space.nodes_of(cell)[a]);
    list.areas[at - list.nodes.begin()] += area;
  });
  return list;
}

} // namespace immersa
