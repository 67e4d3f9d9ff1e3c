#include <immersa/fluid/measures.h>
#include <immersa/fluid/mesh/refinement.h>

namespace immersa {

void RefinementMarks::split_with_ancestors(int level, const Point &position) {
  while (level >= 0 && keys.insert(FluidCell::around(domain, level, position).key(domain)).second)
    --level;
}

void RefinementMarks::cover(const Box &region, double margin) {
  if (domain.levels == 0)
    return;
  // In parents of the finest cells. The shift keeps round-off from deciding on a cell's edge.
  const Point h = domain.h();
  Index first{}, last{};
  for (int d = 0; d < domain.dim; ++d) {
    const double n = domain.finest_cells(d) / 2.0;
    double lower = ((region.lower[d] - domain.box.lower[d]) / h[d] - margin) / 2 + 1e-4;
    double upper = ((region.upper[d] - domain.box.lower[d]) / h[d] + margin) / 2 - 1e-4;
    if (!std::isfinite(upper - lower))
      return;
    const double shift = domain.periodic[d] ? n * std::floor(lower / n) : 0;
    first[d] = std::clamp(lower - shift, 0.0, n - 1);
    last[d] = std::clamp(upper - shift, 0.0, n - 1 + (domain.periodic[d] ? first[d] : 0));
  }
  if (covered.emplace(first, last).second)
    for_each_index(first, last, [&](const Index &i) {
      Point position{};
      for (int d = 0; d < domain.dim; ++d)
        position[d] = 4 * i[d] % domain.extent(d);
      split_with_ancestors(domain.levels - 1, position);
    });
}

void RefinementMarks::cover_vorticity(const Fluid &fluid, double threshold, double margin) {
  const Field w = compute_vorticity_and_divergence(fluid);
  const NodeSpace &space = fluid.mesh.velocity;
  for (std::size_t cell = 0; cell < fluid.mesh.cells.size(); ++cell) {
    const std::uint32_t *first = space.nodes_of(cell), *last = first + space.nodes_per_cell;
    if (std::any_of(first, last, [&](auto i) {
          return norm({w[0][i], w[1][i], w[2][i]}) > threshold;
        }))
      cover({domain.position(space.positions[*first]), domain.position(space.positions[last[-1]])},
            margin);
  }
}

void RefinementMarks::reproduce(const FluidMesh &mesh) {
  for (const FluidCell &cell : mesh.cells)
    split_with_ancestors(cell.level - 1, to_point(cell.origin));
}

} // namespace immersa
