#include <immersa/coupling/coupling.h>

namespace immersa {

Coupling::Coupling(const CouplingSettings &settings, const FluidSettings &fluid_settings,
                   const SolidPartition &partition)
    : points(partition, fluid_settings.domain,
             settings.nodal_points ? std::nullopt
                                   : std::optional(settings.method->spacings().points)),
      method(*settings.method), fluid(fluid_settings), part(partition) {}

bool Coupling::move_to(const FluidMesh &mesh, const NodalValues &displacement) {
  const Domain &domain = fluid.domain;
  const Box bounds = points.move_to(displacement);
  const double reach = method.reach() + 1e-6;
  enum Verdict { fits, outgrown, escaped } verdict = lattice ? fits : outgrown;
  for (int d = 0; d < domain.dim && !bounds.empty(); ++d) {
    const double lower = bounds.lower[d], upper = bounds.upper[d], n = domain.finest_cells(d);
    // A solid that rests on a wall may dip into it by a little.
    if (domain.periodic[d] ? !(upper - lower < 8 * n && std::abs(lower) < 1e8)
                           : lower < -0.5 || upper > n + 0.5)
      verdict = escaped;
    else if (verdict == fits) {
      const Window &window = lattice->window();
      if (lower - reach < window.first[d] || upper + reach > window.first[d] + window.cells[d])
        verdict = outgrown;
    }
  }
  verdict = Verdict(part.comm.max(verdict));
  if (verdict == outgrown) {
    constexpr double slack = 0.5; // in cells, and more by rounding
    Index first{}, cells{};
    for (int d = 0; d < domain.dim && !bounds.empty(); ++d) {
      first[d] = std::floor(bounds.lower[d] - reach - slack);
      cells[d] = std::ceil(bounds.upper[d] + reach + slack) - first[d];
    }
    lattice.reset();
    lattice.emplace(method, Window(fluid, mesh, first, cells));
    holds_velocity = false;
  }
  return verdict != escaped;
}

template <int dim>
void Coupling::spread_batches(const NodalValues &force_density) {
  for (const InteractionPoints::Batch &batch : points.batches()) {
    const int n = batch.n_points();
    values.resize(std::max<std::size_t>(values.size(), n * dim));
    Simd nodal[27 * dim];
    batch.cells.gather<dim>(force_density.data(), nodal);
    evaluate_at_points<dim>(batch, nodal, values.data());
    for (int q = 0; q < n; ++q)
      for (int d = 0; d < dim; ++d)
        values[q * dim + d] *= batch.weights[q];
    lattice->spread(n, batch.positions.data(), values.data());
  }
}

void Coupling::spread(const NodalValues &force_density, Field &force) {
  part.dim() == 2 ? spread_batches<2>(force_density) : spread_batches<3>(force_density);
  lattice->flush_forces(force);
}

template <int dim>
void Coupling::interpolate_batches(NodalValues &moments) {
  constexpr int m = 2 * dim;
  for (const InteractionPoints::Batch &batch : points.batches()) {
    const int n = batch.n_points(), n_nodes = batch.cells.nodes.size();
    values.resize(std::max<std::size_t>(values.size(), n * m));
    Simd *velocities = values.data();
    lattice->interpolate(n, batch.positions.data(), velocities);
    for (int q = 0; q < n; ++q)
      for (int c = 0; c < m; ++c)
        velocities[q * m + c] *= batch.weights[q];
    Simd nodal[27 * m];
    for (int a = 0; a < n_nodes; ++a) {
      Simd sums[m] = {};
      const double *shape = batch.shapes->data() + a;
      for (int q = 0; q < n; ++q)
        for (int c = 0; c < m; ++c)
          sums[c] += shape[q * n_nodes] * velocities[q * m + c];
      std::copy_n(sums, m, nodal + a * m);
    }
    batch.cells.scatter_add<m>(nodal, moments.data());
  }
}

template <int dim>
double Coupling::sum_mismatch(const NodalValues &solid_velocity) {
  double sum = 0;
  for (const InteractionPoints::Batch &batch : points.batches()) {
    const int n = batch.n_points();
    values.resize(std::max<std::size_t>(values.size(), 3 * n * dim));
    Simd nodal[27 * dim], *of_fluid = values.data(), *of_solid = of_fluid + 2 * n * dim;
    lattice->interpolate(n, batch.positions.data(), of_fluid);
    batch.cells.gather<dim>(solid_velocity.data(), nodal);
    evaluate_at_points<dim>(batch, nodal, of_solid);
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

double Coupling::integrate_mismatch(const Field &velocity, const NodalValues &solid_velocity) {
  lattice->push_velocity(velocity);
  holds_velocity = false;
  return part.dim() == 2 ? sum_mismatch<2>(solid_velocity) : sum_mismatch<3>(solid_velocity);
}

NodalValues Coupling::interpolate(const Field &velocity) {
  NodalValues pairs;
  holds_velocity = false;
  interpolate_step(velocity, velocity, pairs);
  holds_velocity = false;
  NodalValues moments(pairs.size() / 2);
  for (std::size_t i = 0; i < moments.size(); ++i)
    moments[i] = pairs[i + i / part.dim() * part.dim()];
  return moments;
}

void Coupling::interpolate_step(const Field &earlier, const Field &later, NodalValues &moments) {
  if (!holds_velocity)
    lattice->push_velocity(earlier);
  lattice->push_velocity(later);
  holds_velocity = true;
  moments.assign(2 * part.dim() * part.n_nodes(), 0);
  part.dim() == 2 ? interpolate_batches<2>(moments) : interpolate_batches<3>(moments);
  part.sum_shared(moments.data(), 2 * part.dim());
}

} // namespace immersa
