#include <immersa/fluid/operators/cell_kernels.h>
#include <immersa/fluid/operators/momentum.h>
#include <immersa/fluid/operators/operators.h>

namespace immersa {

namespace {

/// Applies the 1D factors of component `c` of B from `axis` on, or their transposes.
template <int dim, int c, bool transposed, int axis = 0>
INLINED void apply_hats(const Simd *in, Simd *out) {
  constexpr int n_in = transposed ? 2 : 3, n_out = transposed ? 3 : 2;
  constexpr int done = power(n_out, axis), remaining = power(n_in, dim - 1 - axis);
  constexpr const auto &matrix = axis == c ? line::hat_slope : line::hat_moment;
  Simd intermediate[done * n_out * remaining];
  Simd *target = axis == dim - 1 ? out : intermediate;
  UNROLLED
  for (int r = 0; r < remaining; ++r) {
    UNROLLED
    for (int d = 0; d < done; ++d) {
      UNROLLED
      for (int i = 0; i < n_out; ++i) {
        Simd sum = -Simd{}; // adding to minus zero costs no instruction
        UNROLLED
        for (int j = 0; j < n_in; ++j)
          if (const double entry = transposed ? matrix[j][i] : matrix[i][j]; entry != 0)
            sum += entry * in[d + done * (j + n_in * r)];
        target[d + done * (i + n_out * r)] = sum;
      }
    }
  }
  if constexpr (axis < dim - 1)
    apply_hats<dim, c, transposed, axis + 1>(intermediate, out);
}

template <int dim>
[[gnu::flatten]] void divergence(const CellLoop &loop, const Domain &domain, const Field &velocity,
                                 Field &result) {
  constexpr int n = power(3, dim), m = power(2, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {

    Simd sum[m] = {};
    for_each_component<dim>([&](auto c) {
      prefetch_ahead<dim>(loop, batch, velocity[c]);
      Simd u[n], part[m];
      loop.gather<n, 3>(batch, batch.velocity, velocity[c], u);
      apply_hats<dim, c, false>(u, part);
      UNROLLED
      for (int a = 0; a < m; ++a)
        sum[a] += metrics[batch.level].areas[c] * part[a];
    });
    loop.scatter_add<m, 2>(
        batch, batch.pressure, [&](int a) { return sum[a]; }, result[0]);
  }
}

template <int dim, bool scaled>
[[gnu::flatten]] void pressure_force(const CellLoop &loop, const Domain &domain, double factor,
                                     const Field &pressure, Field &result, const Field *scales) {
  constexpr int n = power(3, dim), m = power(2, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {

    Simd p[m];
    loop.gather<m, 2>(batch, batch.pressure, pressure[0], p);
    for_each_component<dim>([&](auto c) {
      prefetch_ahead<dim>(loop, batch, result[c]);
      if (scaled)
        prefetch_ahead<dim>(loop, batch, scales->for_component(c));
      Simd weighted[m], force[n];
      UNROLLED
      for (int a = 0; a < m; ++a)
        weighted[a] = factor * metrics[batch.level].areas[c] * p[a];
      apply_hats<dim, c, true>(weighted, force);
      loop.scatter_add<n, 3, scaled>(
          batch, batch.velocity, [&](int a) { return force[a]; }, result[c],
          scaled ? scales->for_component(c) : nullptr);
    });
  }
}

/// The sum of the cells' inverse mass matrices, each between two of the cell's lumped ones. These
/// would triple a cell's slopes. The sum then overshoots, so a smaller gain is taken.
template <int dim>
void cellwise_inverse_mass(const CellLoop &loop, const Domain &domain, const Field &values,
                           Field &result) {

  constexpr double gain = 2.3;
  constexpr int m = power(2, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {
    Simd p[m];
    loop.gather<m, 2>(batch, batch.pressure, values[0], p);
    for (int bit = 1; bit < m; bit *= 2)
      for (int a = 0; a < m; ++a)
        if ((a & bit) == 0) {
          const Simd mean = (p[a] + p[a + bit]) / 2, slope = gain / 2 * (p[a + bit] - p[a]);
          p[a] = (mean - slope) / 2;
          p[a + bit] = (mean + slope) / 2;
        }
    for (Simd &value : p)
      value *= metrics[batch.level].widths[0] * metrics[batch.level].areas[0];
    loop.scatter_add<m, 2>(
        batch, batch.pressure, [&](int a) { return p[a]; }, result[0]);
  }
}

FluidOperators::Mass lump(const FluidMesh &mesh, const NodeSpace &space) {
  const int dim = mesh.domain.dim;
  Field diagonal(1, space.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    for (int a = 0; a < space.nodes_per_cell; ++a)
      diagonal[0][space.nodes_of(cell)[a]] +=
          h[0] * h[1] * h[2] * (space.degree == 2 ? cross_weight(dim, a, -1) : 1.0 / power(2, dim));
  }
  space.assemble(diagonal);
  FluidOperators::Mass mass{diagonal, diagonal, diagonal};
  for (std::size_t node = 0; node < space.size(); ++node) {
    mass.inverse[0][node] = space.is_constrained[node] ? 1 : 1 / diagonal[0][node];
    mass.counted[0][node] *= space.counts(node);
  }
  return mass;
}

std::vector<FluidOperators::Vertex> list_vertices(const FluidMesh &mesh) {
  std::vector<std::int64_t> of_velocity(mesh.velocity.size(), -1);
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    for (int a = 0; a < mesh.pressure.nodes_per_cell; ++a) {
      const Index i = unflatten(a, 2);
      of_velocity[mesh.velocity.nodes_of(cell)[2 * (i[0] + 3 * i[1] + 9 * i[2])]] =
          mesh.pressure.nodes_of(cell)[a];
    }
  std::vector<FluidOperators::Vertex> vertices;
  for (std::uint32_t node = 0; node < of_velocity.size(); ++node)
    if (const std::int64_t own = of_velocity[node];
        own >= 0 && mesh.velocity.counts(node) && !mesh.pressure.is_constrained[own])
      vertices.push_back({node, std::uint32_t(own)});
  return vertices;
}

} // namespace

FluidOperators::FluidOperators(const FluidMesh &fluid_mesh)
    : mesh(fluid_mesh), velocity_mass(lump(mesh, mesh.velocity)),
      pressure_mass(lump(mesh, mesh.pressure)), vertices(list_vertices(mesh)), loop(mesh) {}

double FluidOperators::add_momentum(const CellLoop &cells, double density, double viscosity,
                                    const Field &u, Field &result) const {
  return immersa::add_momentum(cells, mesh.domain, density, viscosity, u, result);
}

double FluidOperators::compute_dissipation(double viscosity, const Field &u) const {
  return viscosity * integrate_squared_gradient(loop, mesh.domain, u);
}

void FluidOperators::add_diffusion(double viscosity, const Field &u, Field &result) const {
  immersa::add_diffusion(loop, mesh.domain, viscosity, u, nullptr, result);
}

void FluidOperators::add_scaled_diffusion(double viscosity, const Field &u, const Field &scales,
                                          Field &result) const {
  immersa::add_diffusion(loop, mesh.domain, viscosity, u, &scales, result);
}

void FluidOperators::add_divergence(const Field &u, Field &result) const {
  (mesh.domain.dim == 2 ? divergence<2> : divergence<3>)(loop, mesh.domain, u, result);
}

void FluidOperators::add_pressure_force(const CellLoop &cells, double factor, const Field &p,
                                        Field &result) const {
  (mesh.domain.dim == 2 ? pressure_force<2, false>
                        : pressure_force<3, false>)(cells, mesh.domain, factor, p, result, nullptr);
}

void FluidOperators::add_scaled_pressure_force(const Field &p, const Field &scales,
                                               Field &result) const {
  (mesh.domain.dim == 2 ? pressure_force<2, true> : pressure_force<3, true>)(loop, mesh.domain, 1,
                                                                             p, result, &scales);
}

void FluidOperators::invert_pressure_mass(Field &integrals) const {
  Field values = integrals;
  values.scale(1, pressure_mass.inverse);
  mesh.pressure.distribute(values);
  integrals.set_zero();
  (mesh.domain.dim == 2 ? cellwise_inverse_mass<2> : cellwise_inverse_mass<3>)(loop, mesh.domain,
                                                                               values, integrals);
  mesh.pressure.assemble(integrals);
  integrals.scale(1, pressure_mass.inverse);
  mesh.pressure.distribute(integrals);
}

} // namespace immersa
