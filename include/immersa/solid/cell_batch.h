#pragma once

#include <immersa/base/simd.h>
#include <immersa/mesh/mesh.h>

namespace immersa {

/// One cell, or one node, for each SIMD lane. Spare lanes repeat the last one.
struct CellBatch {
  int n_lanes = 0;
  std::array<int, simd_width> cells{};
  std::vector<std::array<int, simd_width>> nodes;

  /// values[a * n + c] receives component c of node a.
  template <int n>
  void gather(const double *vector, Simd *values) const {
    for (const auto &lanes : nodes)
      for (int c = 0; c < n; ++c, ++values) {
        Simd v;
        for (int lane = 0; lane < simd_width; ++lane)
          v[lane] = vector[std::size_t(lanes[lane]) * n + c];
        *values = v;
      }
  }

  /// The transpose of gather(), without the spare lanes.
  template <int n>
  void scatter_add(const Simd *values, double *vector) const {
    for (const auto &lanes : nodes) {
      for (int lane = 0; lane < n_lanes; ++lane)
        for (int c = 0; c < n; ++c)
          vector[std::size_t(lanes[lane]) * n + c] += values[c][lane];
      values += n;
    }
  }

  /// One in the lanes in use, zero in the others.
  Simd mask() const {
    Simd used{};
    for (int lane = 0; lane < n_lanes; ++lane)
      used[lane] = 1;
    return used;
  }
};

/// Batches `cells`, of which each has `n_nodes` entries in `cell_nodes`.
std::vector<CellBatch> make_batches(const std::vector<int> &cells, int n_nodes,
                                    const std::vector<int> &cell_nodes);

/// dX/dxi at the points of `table`.
std::vector<Tensor<Simd>> compute_jacobians(const SolidMesh &mesh, const CellBatch &batch,
                                            const ShapeTable &table);

} // namespace immersa
