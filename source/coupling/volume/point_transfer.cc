#include <immersa/coupling/volume/point_transfer.h>

namespace immersa {

PointTransfer::PointTransfer(const CouplingSettings &settings, const FluidSettings &fluid_settings,
                             const SolidPartition &partition)
    : points(partition, fluid_settings.domain,
             settings.nodal_points ? std::nullopt
                                   : std::optional(settings.method->spacings().points)),
      method(*settings.method), fluid(fluid_settings), part(partition) {}

bool PointTransfer::move_to(const FluidMesh &mesh, const NodalValues &displacement) {
  const Domain &domain = fluid.domain;
  const std::vector<Box> &bounds = points.move_to(displacement);
  enum Verdict { fits, outgrown, escaped } verdict = lattice ? fits : outgrown;
  Box whole;
  for (std::size_t group = 0; group < bounds.size(); ++group) {
    whole.include(bounds[group].lower);
    whole.include(bounds[group].upper);
    if (lattice &&
        !lattice->window().tiles[group].holds(domain.dim, bounds[group], method.reach() + 1e-6))
      verdict = outgrown;
  }
  for (int d = 0; d < domain.dim && !whole.empty(); ++d) {
    const double lower = whole.lower[d], upper = whole.upper[d], n = domain.finest_cells(d);
    // A solid that rests on a wall may dip into it by a little.
    if (domain.periodic[d] ? !(upper - lower < 8 * n && std::abs(lower) < 1e8)
                           : lower < -0.5 || upper > n + 0.5)
      verdict = escaped;
  }
  verdict = Verdict(part.comm.max(verdict));
  if (verdict == outgrown)
    lay_tiles(mesh, bounds);
  return verdict != escaped;
}

/// Each group of points takes its tile along. The groups are made anew when the solid has turned
/// or stretched so far that they fit it badly.
void PointTransfer::lay_tiles(const FluidMesh &mesh, const std::vector<Box> &bounds) {
  constexpr double slack = 0.5; // in cells, and more by rounding
  const double margin = method.reach() + 1e-6 + slack;
  std::vector<Tile> tiles;
  const auto cover = [&](const std::vector<Box> &regions) {
    std::size_t size = 0;
    tiles.clear();
    for (const Box &region : regions) {
      tiles.push_back(Tile::around(part.dim(), region, margin));
      size += tiles.back().n_nodes(part.dim());
    }
    return size;
  };
  if (2 * cover(bounds) > 3 * size_when_grouped)
    size_when_grouped = cover(points.regroup(margin));
  lattice.reset();
  lattice.emplace(method, Window(fluid, mesh, std::move(tiles)));
  holds_velocity = false;
}

template <int dim>
void PointTransfer::spread_batches(const NodalValues &force_density) {
  for (const InteractionPoints::Batch &batch : points.batches()) {
    const int n = batch.n_points();
    values.resize(std::max<std::size_t>(values.size(), n * dim));
    Simd nodal[27 * dim];
    batch.cells.gather<dim>(force_density.data(), nodal);
    batch.shapes->evaluate<dim>(nodal, values.data());
    for (int q = 0; q < n; ++q)
      for (int d = 0; d < dim; ++d)
        values[q * dim + d] *= batch.weights[q];
    lattice->spread(batch.group, n, batch.positions.data(), values.data());
  }
}

void PointTransfer::spread(const NodalValues &force_density, Field &force) {
  part.dim() == 2 ? spread_batches<2>(force_density) : spread_batches<3>(force_density);
  lattice->flush_forces(force);
}

template <int dim>
void PointTransfer::interpolate_batches(NodalValues &moments) {
  constexpr int m = 2 * dim;
  for (const InteractionPoints::Batch &batch : points.batches()) {
    const int n = batch.n_points();
    values.resize(std::max<std::size_t>(values.size(), n * m));
    Simd *velocities = values.data();
    lattice->interpolate(batch.group, n, batch.positions.data(), velocities);
    for (int q = 0; q < n; ++q)
      for (int c = 0; c < m; ++c)
        velocities[q * m + c] *= batch.weights[q];
    Simd nodal[27 * m];
    batch.shapes->sum_against<m>(velocities, nodal);
    batch.cells.scatter_add<m>(nodal, moments.data());
  }
}

template <int dim>
double PointTransfer::sum_mismatch(const NodalValues &solid_velocity) {
  double sum = 0;
  for (const InteractionPoints::Batch &batch : points.batches()) {
    const int n = batch.n_points();
    values.resize(std::max<std::size_t>(values.size(), 3 * n * dim));
    Simd nodal[27 * dim], *of_fluid = values.data(), *of_solid = of_fluid + 2 * n * dim;
    lattice->interpolate(batch.group, n, batch.positions.data(), of_fluid);
    batch.cells.gather<dim>(solid_velocity.data(), nodal);
    batch.shapes->evaluate<dim>(nodal, of_solid);
    Simd square{};
    for (int d = 0; d < dim; ++d) {
      Simd integral{};
      for (int q = 0; q < n; ++q)
        integral += batch.weights[q] * (of_fluid[(2 * q + 1) * dim + d] - of_solid[q * dim + d]);
      square += integral * integral;
    }
    for (int lane = 0; lane < simd_width; ++lane)
      sum += std::sqrt(square[lane]);
  }
  return part.comm.sum(sum);
}

double PointTransfer::integrate_mismatch(const Field &velocity, const NodalValues &solid_velocity) {
  lattice->push_velocity(velocity);
  holds_velocity = false;
  return part.dim() == 2 ? sum_mismatch<2>(solid_velocity) : sum_mismatch<3>(solid_velocity);
}

NodalValues PointTransfer::interpolate(const Field &velocity) {
  NodalValues pairs;
  holds_velocity = false;
  interpolate_step(velocity, velocity, pairs);
  holds_velocity = false;
  NodalValues moments(pairs.size() / 2);
  for (std::size_t i = 0; i < moments.size(); ++i)
    moments[i] = pairs[i + i / part.dim() * part.dim()];
  return moments;
}

void PointTransfer::interpolate_step(const Field &earlier, const Field &later,
                                     NodalValues &moments) {
  if (!holds_velocity)
    lattice->push_velocity(earlier);
  lattice->push_velocity(later);
  holds_velocity = true;
  moments.assign(2 * part.dim() * part.n_nodes(), 0);
  part.dim() == 2 ? interpolate_batches<2>(moments) : interpolate_batches<3>(moments);
  part.sum_shared(moments.data(), 2 * part.dim());
}

} // namespace immersa
