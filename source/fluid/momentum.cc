// The convection and the diffusion of FluidOperators.

#include <immersa/fluid/cell_kernels.h>
#include <immersa/fluid/operators.h>

namespace immersa {

namespace {

/// Nodes and quadrature points coincide, so the momentum operator couples a node only to the two
/// others on each of its grid lines. All components share these coefficients.
template <int dim, typename Number>
using LineCouplings = Number[power(3, dim)][dim][2];

/// The position along `axis`, and the number, of the k-th other node on a line through node `a`.
constexpr std::pair<int, int> neighbour(int a, int axis, int k) {
  const int i = unflatten(a, 3)[axis], j = (i + 1 + k) % 3;
  return {j, a + (j - i) * power(3, axis)};
}

/// -viscosity * (grad u, grad v) on one cell.
template <int dim>
struct Diffusion {
  Diffusion(const Metrics &metrics, double viscosity) {
    for (int a = 0; a < power(3, dim); ++a)
      for (int d = 0; d < dim; ++d) {
        const double weight =
            -viscosity * metrics.areas[d] / metrics.widths[d] * cross_weight(dim, a, d);
        const int i = unflatten(a, 3)[d];
        diagonal[a] += weight * line::stiffness[i][i];
        for (int k = 0; k < 2; ++k)
          couplings[a][d][k] = weight * line::stiffness[i][neighbour(a, d, k).first];
      }
  }

  double diagonal[power(3, dim)] = {};
  LineCouplings<dim, double> couplings;
};

/// Adds the skew-symmetric convection along one axis to the diffusion's couplings. `u` is the
/// velocity along that axis.
template <int dim, int axis>
INLINED void add_convection(double factor, const Simd *u, const Diffusion<dim> &diffusion,
                            LineCouplings<dim, Simd> &couplings) {
  constexpr int n = power(3, dim);
  UNROLLED for (int a = 0; a < n; ++a) {
    const int i = unflatten(a, 3)[axis];
    const auto [j, b] = neighbour(a, axis, 0);
    const double weight = cross_weight(dim, a, axis);
    const Simd skew = weight * line::weights[i] * line::derivative[i][j] * u[a] -
                      weight * line::weights[j] * line::derivative[j][i] * u[b];
    const double symmetric = diffusion.couplings[a][axis][0];
    couplings[a][axis][0] = symmetric - factor * skew;
    couplings[b][axis][1] = symmetric + factor * skew;
  }
}

/// One component at a time, since its nodes about fill the registers.
template <int dim, bool scaled, typename Number>
INLINED void apply_couplings(const CellLoop &loop, const CellLoop::Batch &batch,
                             const double *diagonal, const LineCouplings<dim, Number> &couplings,
                             const Field &velocity, Field &force, const Field *scales) {
  constexpr int n = power(3, dim);
#pragma GCC unroll 1
  for (int c = 0; c < dim; ++c) {
    Simd u[n];
    prefetch_ahead<dim>(loop, batch, velocity[c]);
    loop.gather<n>(batch.velocity, velocity[c], u);
    prefetch_ahead<dim>(loop, batch, force[c]);
    const auto product = [&](int a) {
      Simd sum = diagonal[a] * u[a];
      UNROLLED for (int k = 0; k < 2 * dim; ++k) sum +=
          couplings[a][k / 2][k % 2] * u[neighbour(a, k / 2, k % 2).second];
      return sum;
    };
    loop.scatter_add<n, 3, scaled>(batch, batch.velocity, product, force[c],
                                   scaled ? scales->for_component(c) : nullptr);
  }
}

template <int dim, bool convect, bool scaled = false>
[[gnu::flatten]] void momentum(const CellLoop &loop, const Domain &domain, double density,
                               double viscosity, const Field &velocity, Field &force,
                               const Field *scales) {
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  std::vector<Diffusion<dim>> by_level;
  by_level.reserve(metrics.size());
  for (const Metrics &level : metrics)
    by_level.emplace_back(level, viscosity);
  for (const CellLoop::Batch &batch : loop.batches()) {
    const Diffusion<dim> &diffusion = by_level[batch.level];

    if constexpr (convect) {
      LineCouplings<dim, Simd> couplings;
      for_each_component<dim>([&](auto c) {
        Simd u[power(3, dim)];
        loop.gather<power(3, dim)>(batch.velocity, velocity[c], u);
        add_convection<dim, c>(density / 2 * metrics[batch.level].areas[c], u, diffusion,
                               couplings);
      });
      apply_couplings<dim, scaled>(loop, batch, diffusion.diagonal, couplings, velocity, force,
                                   scales);
    } else
      apply_couplings<dim, scaled>(loop, batch, diffusion.diagonal, diffusion.couplings, velocity,
                                   force, scales);
  }
}

} // namespace

void FluidOperators::add_momentum(double density, double viscosity, const Field &u,
                                  Field &result) const {
  (mesh.domain.dim == 2 ? momentum<2, true> : momentum<3, true>)(loop, mesh.domain, density,
                                                                 viscosity, u, result, nullptr);
}

void FluidOperators::add_diffusion(double viscosity, const Field &u, Field &result) const {
  (mesh.domain.dim == 2 ? momentum<2, false> : momentum<3, false>)(loop, mesh.domain, 0, viscosity,
                                                                   u, result, nullptr);
}

void FluidOperators::add_scaled_diffusion(double viscosity, const Field &u, const Field &scales,
                                          Field &result) const {
  (mesh.domain.dim == 2 ? momentum<2, false, true> : momentum<3, false, true>)(loop, mesh.domain, 0,
                                                                               viscosity, u, result,
                                                                               &scales);
}

} // namespace immersa
