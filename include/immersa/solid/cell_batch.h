#pragma once

#include <immersa/base/simd.h>
#include <immersa/base/unrolled.h>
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
    for (const auto &lanes : nodes) {
      for (int c = 0; c + 1 < n; c += 2)
        gather_pair<n>(lanes, vector + c, values + c, every_lane);
      if constexpr (n % 2 == 1) {
        Simd last;
        for (int lane = 0; lane < simd_width; ++lane)
          last[lane] = vector[std::size_t(lanes[lane]) * n + n - 1];
        values[n - 1] = last;
      }
      values += n;
    }
  }

  /// The transpose of gather(), without the spare lanes.
  template <int n>
  void scatter_add(const Simd *values, double *vector) const {
    for (const auto &lanes : nodes) {
      if (n_lanes == simd_width)
        scatter_all<n>(lanes, values, vector, every_lane);
      else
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

private:
  // Two components of a node move as one, which halves the accesses to memory. One register holds
  // the pairs of the even lanes, and another those of the odd ones.
  using Places = std::array<int, simd_width>;
  static constexpr auto every_lane = std::make_index_sequence<simd_width>();

  template <int n, std::size_t... i>
  INLINED static void gather_pair(const Places &lanes, const double *vector, Simd *values,
                                  std::index_sequence<i...>) {
    const Lanes<2> pairs[] = {load<Lanes<2>>(vector + std::size_t(lanes[i]) * n)...};
    const Simd even{pairs[i / 2 * 2][i % 2]...}, odd{pairs[i / 2 * 2 + 1][i % 2]...};
    values[0] = shuffle<(i / 2 * 2 + i % 2 * simd_width)...>(even, odd);
    values[1] = shuffle<(i / 2 * 2 + i % 2 * simd_width + 1)...>(even, odd);
  }

  template <int n, std::size_t... i>
  INLINED static void scatter_all(const Places &lanes, const Simd *values, double *vector,
                                  std::index_sequence<i...>) {
    double *const places[] = {vector + std::size_t(lanes[i]) * n...};
    UNROLLED
    for (int c = 0; c + 1 < n; c += 2) {
      const Simd halves[] = {
          shuffle<(i / 2 * 2 + i % 2 * simd_width)...>(values[c], values[c + 1]),
          shuffle<(i / 2 * 2 + i % 2 * simd_width + 1)...>(values[c], values[c + 1])};
      const Lanes<2> pairs[] = {{halves[i % 2][i / 2 * 2], halves[i % 2][i / 2 * 2 + 1]}...};
      UNROLLED
      for (int lane = 0; lane < simd_width; ++lane) {
        store(load<Lanes<2>>(places[lane] + c) + pairs[lane], places[lane] + c);
      }
    }
    if constexpr (n % 2 == 1) {
      const Simd last = values[n - 1];
      UNROLLED
      for (int lane = 0; lane < simd_width; ++lane) {
        places[lane][n - 1] += last[lane];
      }
    }
  }
};

/// Batches `cells`, of which each has `n_nodes` entries in `cell_nodes`.
std::vector<CellBatch> make_batches(const std::vector<int> &cells, int n_nodes,
                                    const std::vector<int> &cell_nodes);

/// dX/dxi at the points of `table`.
std::vector<Tensor<Simd>> compute_jacobians(const SolidMesh &mesh, const CellBatch &batch,
                                            const ShapeTable &table);

} // namespace immersa
