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

SideNodes collect_side_nodes(const FluidSettings &settings, const FluidMesh &mesh, int side,
                             const Side &condition) {
  const NodeSpace &space = mesh.velocity;
  std::map<std::uint32_t, double> areas;
  for_each_face_node(mesh, side, [&](std::size_t cell, int a, double area) {
    areas[space.nodes_of(cell)[a]] += area;
  });
  // At the rim of an opening, a hanging node and its masters may have different conditions.
  for (std::size_t i = 0; i < space.constrained_nodes.size() && !settings.openings[side].empty();
       ++i)
    if (const auto own = areas.find(space.constrained_nodes[i]); own != areas.end()) {
      const double area = std::exchange(own->second, 0);
      for (auto k = space.constraint_starts[i]; k < space.constraint_starts[i + 1]; ++k)
        areas[space.constraints[k].master] += space.constraints[k].weight * area;
    }
  SideNodes list;
  std::vector<Point> points;
  for (std::uint32_t node = 0; node < space.size(); ++node) {
    if (!mesh.domain.is_on_side(space.positions[node], side))
      continue;
    if (const Point p = mesh.domain.position(space.positions[node]);
        &settings.condition_at(side, p) == &condition) {
      list.nodes.push_back(node);
      list.areas.push_back(areas[node]);
      points.push_back(p);
    }
  }
  list.values = SampledField(condition.value, points);
  return list;
}

} // namespace immersa
