#include <immersa/fluid/operators/shear_thinning.h>

#include <immersa/fluid/operators/cell_kernels.h>

namespace immersa {
namespace {

/// The stress is taken at the nodes, which are the points of the Gauss-Lobatto rule.
template <int dim>
void add_force(const CarreauYasuda &law, const Domain &domain, const CellLoop &loop, const Field &u,
               Field &result) {
  constexpr int n = power(3, dim);
  const std::vector<Metrics> metrics = metrics_by_level(domain);
  for (const CellLoop::Batch &batch : loop.batches()) {
    const Point &h = metrics[batch.level].widths;
    const Point inverse{1 / h[0], 1 / h[1], 1 / h[2]};
    Simd values[dim][n], forces[dim][n] = {};
    for (int c = 0; c < dim; ++c)
      loop.gather<n, 3>(batch, batch.velocity, u[c], values[c]);
    for (int a = 0; a < n; ++a) {
      const Index i = unflatten(a, 3);
      Simd gradient[dim][dim] = {}, square{};
      double weight = 1;
      for (int d = 0, stride = 1; d < dim; ++d, stride *= 3) {
        weight *= h[d] * line::weights[i[d]];
        for (int j = 0; j < 3; ++j)
          for (int c = 0; c < dim; ++c)
            gradient[c][d] +=
                line::derivative[i[d]][j] * inverse[d] * values[c][a + (j - i[d]) * stride];
      }
      for (int c = 0; c < dim; ++c)
        for (int d = 0; d < dim; ++d)
          square += gradient[c][d] * (gradient[c][d] + gradient[d][c]);
      const Simd viscosity = weight * compute_excess_viscosity(law, square);
      for (int d = 0, stride = 1; d < dim; ++d, stride *= 3)
        for (int c = 0; c < dim; ++c) {
          const Simd flux = inverse[d] * viscosity * (gradient[c][d] + gradient[d][c]);
          for (int j = 0; j < 3; ++j)
            forces[c][a + (j - i[d]) * stride] -= line::derivative[i[d]][j] * flux;
        }
    }
    for (int c = 0; c < dim; ++c)
      loop.scatter_add<n, 3>(
          batch, batch.velocity, [&](int a) { return forces[c][a]; }, result[c]);
  }
}

} // namespace

void add_thinning_force(const CarreauYasuda &law, const Domain &domain, const CellLoop &loop,
                        const Field &u, Field &result) {
  domain.dim == 2 ? add_force<2>(law, domain, loop, u, result)
                  : add_force<3>(law, domain, loop, u, result);
}

} // namespace immersa
