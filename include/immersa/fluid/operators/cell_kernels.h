#pragma once

#include <immersa/fluid/mesh/cell_loop.h>
#include <immersa/fluid/operators/line_matrices.h>

namespace immersa {

// What the kernels of FluidOperators share.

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

inline std::vector<Metrics> metrics_by_level(const Domain &domain) {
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
                            const double *field) {
  constexpr int distance = 4;
  if (dim == 2 || &loop.batches().back() - &batch < distance)
    return;
  for (const int a : {3, 4, 6, 7, 12, 13, 15, 16, 21, 22, 24, 25})
    __builtin_prefetch(field + std::max((&batch)[distance].velocity[a], 0) + simd_width - 1);
}

/// Calls f(std::integral_constant<int, c>) for each component.
template <int dim, typename Function>
INLINED void for_each_component(const Function &f) {
  f(std::integral_constant<int, 0>());
  f(std::integral_constant<int, 1>());
  if constexpr (dim == 3)
    f(std::integral_constant<int, 2>());
}

} // namespace immersa
