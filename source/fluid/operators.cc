#include <immersa/fluid/line_matrices.h>
#include <immersa/fluid/operators.h>

namespace immersa {

namespace {

#define UNROLLED _Pragma("GCC unroll 27")
#define INLINED [[gnu::always_inline]] inline

/// The part of a Gauss-Lobatto weight that comes from the axes other than `axis`.
constexpr double cross_weight(int dim, int node, int axis) {
  double weight = 1;
  for (int d = 0; d < dim; ++d)
    weight *= d == axis ? 1 : line::weights[unflatten(node, 3)[d]];
  return weight;
}

/// What the kernels need of the cells of one level.
struct Metrics {
  Point widths;
  Point areas; ///< of the faces across each axis
};

std::vector<Metrics> metrics_by_level(const Domain &domain) {
  std::vector<Metrics> metrics;
  for (int level = 0; level <= domain.levels; ++level) {
    const Point h = domain.cell_widths(level);
    metrics.push_back({h, {h[1] * h[2], h[0] * h[2], h[0] * h[1]}});
  }
  return metrics;
}

/// A 3D batch reads more rows than the processor can follow, so ask for those of a later batch
/// that no batch before it has touched.
template <int dim>
INLINED void prefetch_ahead(const CellLoop &loop, const CellLoop::Batch &batch,
                            const Field &field) {
  constexpr int distance = 2;
  if (dim == 2 || &loop.batches().back() - &batch < distance)
    return;
  for (const int a : {3, 4, 6, 7, 12, 13, 15, 16, 21, 22, 24, 25})
    for (int c = 0; c < dim; ++c)
      __builtin_prefetch(field[c] + std::max((&batch)[distance].velocity[a], 0) + simd_width - 1);
}

/// Nodes and quadrature points coincide, so the momentum operator couples a node only along its
/// own grid lines: one 3 x 3 matrix a line, which all components share.
template <int dim, int axis, bool convect>
INLINED void add_lines(double advection, double diffusion, const Simd (&u)[dim][power(3, dim)],
                       Simd (&result)[dim][power(3, dim)]) {
  constexpr int stride = power(3, axis), n_lines = power(3, dim - 1);
  UNROLLED for (int l = 0; l < n_lines; ++l) {
    const int first = l % stride + l / stride * 3 * stride;
    const int node[3] = {first, first + stride, first + 2 * stride};
    const double weight = cross_weight(dim, first, axis);

    Simd matrix[3][3], transport[3];
    UNROLLED for (int i = 0; i < 3; ++i) transport[i] =
        advection * (weight * line::weights[i]) * u[axis][node[i]];
    UNROLLED for (int i = 0; i < 3; ++i) UNROLLED for (int j = i; j < 3; ++j) {
      matrix[i][j] = matrix[j][i] = broadcast(diffusion * (weight * line::stiffness[i][j]));
      if (convect && i != j) {
        const Simd skew =
            transport[i] * line::derivative[i][j] - transport[j] * line::derivative[j][i];
        matrix[i][j] += skew;
        matrix[j][i] -= skew;
      }
    }
    UNROLLED for (int c = 0; c < dim; ++c) UNROLLED for (int i = 0; i < 3; ++i) {
      Simd sum = axis == 0 ? Simd{} : result[c][node[i]];
      UNROLLED for (int j = 0; j < 3; ++j) sum -= matrix[i][j] * u[c][node[j]];
      result[c][node[i]] = sum;
    }
  }
}

template <int dim, bool convect>
void momentum(const CellLoop &loop, const Domain &domain, double density, double viscosity,
              const Field &velocity, Field &force) {
  constexpr int n = power(3, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {
    const auto &[h, area] = metrics[batch.level];
    prefetch_ahead<dim>(loop, batch, velocity);
    Simd u[dim][n], result[dim][n];
    for (int c = 0; c < dim; ++c)
      loop.gather<n>(batch.velocity, velocity[c], u[c]);
    add_lines<dim, 0, convect>(density / 2 * area[0], viscosity * area[0] / h[0], u, result);
    prefetch_ahead<dim>(loop, batch, force);
    add_lines<dim, 1, convect>(density / 2 * area[1], viscosity * area[1] / h[1], u, result);
    if constexpr (dim == 3)
      add_lines<dim, 2, convect>(density / 2 * area[2], viscosity * area[2] / h[2], u, result);
    for (int c = 0; c < dim; ++c)
      loop.scatter_add<n, 3>(batch, batch.velocity, result[c], force[c]);
  }
}

/// Applies the 1D factors of component `c` of B from `axis` on, or their transposes.
template <int dim, int c, bool transposed, int axis = 0>
INLINED void apply_hats(const Simd *in, Simd *out) {
  constexpr int n_in = transposed ? 2 : 3, n_out = transposed ? 3 : 2;
  constexpr int done = power(n_out, axis), remaining = power(n_in, dim - 1 - axis);
  constexpr const auto &matrix = axis == c ? line::hat_slope : line::hat_moment;
  Simd intermediate[done * n_out * remaining];
  Simd *target = axis == dim - 1 ? out : intermediate;
  UNROLLED for (int r = 0; r < remaining; ++r) UNROLLED for (int d = 0; d < done; ++d)
      UNROLLED for (int i = 0; i < n_out; ++i) {
    Simd sum = -Simd{}; // adding to minus zero costs no instruction
    UNROLLED for (int j = 0; j < n_in;
                  ++j) if (const double entry = transposed ? matrix[j][i] : matrix[i][j];
                           entry != 0) sum += entry * in[d + done * (j + n_in * r)];
    target[d + done * (i + n_out * r)] = sum;
  }
  if constexpr (axis < dim - 1)
    apply_hats<dim, c, transposed, axis + 1>(intermediate, out);
}

/// Calls f(std::integral_constant<int, c>) for each component.
template <int dim, typename Function>
INLINED void for_each_component(const Function &f) {
  f(std::integral_constant<int, 0>());
  f(std::integral_constant<int, 1>());
  if constexpr (dim == 3)
    f(std::integral_constant<int, 2>());
}

template <int dim>
[[gnu::flatten]] void divergence(const CellLoop &loop, const Domain &domain, const Field &velocity,
                                 Field &result) {
  constexpr int n = power(3, dim), m = power(2, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {
    prefetch_ahead<dim>(loop, batch, velocity);
    Simd sum[m] = {};
    for_each_component<dim>([&](auto c) {
      Simd u[n], part[m];
      loop.gather<n>(batch.velocity, velocity[c], u);
      apply_hats<dim, c, false>(u, part);
      UNROLLED for (int a = 0; a < m; ++a) sum[a] += metrics[batch.level].areas[c] * part[a];
    });
    loop.scatter_add<m, 2>(batch, batch.pressure, sum, result[0]);
  }
}

template <int dim>
[[gnu::flatten]] void pressure_force(const CellLoop &loop, const Domain &domain, double factor,
                                     const Field &pressure, Field &result) {
  constexpr int n = power(3, dim), m = power(2, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {
    prefetch_ahead<dim>(loop, batch, result);
    Simd p[m];
    loop.gather<m>(batch.pressure, pressure[0], p);
    for_each_component<dim>([&](auto c) {
      Simd scaled[m], force[n];
      UNROLLED for (int a = 0; a < m; ++a) scaled[a] =
          factor * metrics[batch.level].areas[c] * p[a];
      apply_hats<dim, c, true>(scaled, force);
      loop.scatter_add<n, 3>(batch, batch.velocity, force, result[c]);
    });
  }
}

/// The sum of the cells' inverse mass matrices, each between two of the cell's lumped ones.
template <int dim>
void cellwise_inverse_mass(const CellLoop &loop, const Domain &domain, const Field &values,
                           Field &result) {
  constexpr int m = power(2, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {
    Simd p[m];
    loop.gather<m>(batch.pressure, values[0], p);
    for (int bit = 1; bit < m; bit *= 2)
      for (int a = 0; a < m; ++a)
        if ((a & bit) == 0)
          p[a + bit] -= 0.5 * std::exchange(p[a], p[a] - 0.5 * p[a + bit]);
    for (Simd &value : p)
      value *= metrics[batch.level].widths[0] * metrics[batch.level].areas[0];
    loop.scatter_add<m, 2>(batch, batch.pressure, p, result[0]);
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
    mass.inverse[0][node] = space.is_constrained[node] ? 0 : 1 / diagonal[0][node];
    mass.counted[0][node] *= space.counts(node);
  }
  return mass;
}

} // namespace

FluidOperators::FluidOperators(const FluidMesh &fluid_mesh)
    : mesh(fluid_mesh), velocity_mass(lump(mesh, mesh.velocity)),
      pressure_mass(lump(mesh, mesh.pressure)), loop(mesh) {}

void FluidOperators::add_momentum(double density, double viscosity, const Field &u,
                                  Field &result) const {
  (mesh.domain.dim == 2 ? momentum<2, true> : momentum<3, true>)(loop, mesh.domain, density,
                                                                 viscosity, u, result);
}

void FluidOperators::add_diffusion(double viscosity, const Field &u, Field &result) const {
  (mesh.domain.dim == 2 ? momentum<2, false> : momentum<3, false>)(loop, mesh.domain, 0, viscosity,
                                                                   u, result);
}

void FluidOperators::add_divergence(const Field &u, Field &result) const {
  (mesh.domain.dim == 2 ? divergence<2> : divergence<3>)(loop, mesh.domain, u, result);
}

void FluidOperators::add_pressure_force(double factor, const Field &p, Field &result) const {
  (mesh.domain.dim == 2 ? pressure_force<2> : pressure_force<3>)(loop, mesh.domain, factor, p,
                                                                 result);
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
