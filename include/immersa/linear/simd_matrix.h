#pragma once

#include <immersa/base/simd.h>

#include <Eigen/SparseCore>
#include <vector>

namespace immersa {

/// A sparse matrix on one rank, stored for products with whole registers.
///
/// The rows are taken in batches of a register's width, and a batch is stored as pieces of
/// diagonals: each multiplies consecutive entries of the vector. On a lattice numbered line by line
/// the pieces are nearly full, and so few differ that their values stay in the cache.
///
/// Vectors must be finite for a register's width before their start and after their end.
class SimdMatrix {
public:
  using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
  using View = Eigen::Ref<const Sparse>;

  /// The columns of a batch come in three parts: those of earlier batches, the rest, and those of
  /// later batches. These are the bounds between them.
  enum Bound { start, after_earlier, before_later, end };

  SimdMatrix() = default;

  /// Columns from `n_ordered` on belong to no batch.
  explicit SimdMatrix(const View &matrix, int n_ordered = 0);

  /// The rows, rounded up to whole batches.
  int n_rows() const { return int(batches.size()) * simd_width; }

  /// The batch from `row` on, between two bounds, times `x`.
  [[gnu::always_inline]] Simd product(int row, const double *x, Bound from = start,
                                      Bound to = end) const {
    const Batch &batch = batches[row / simd_width];
    const Piece *piece = pieces.data() + batch.bounds[from],
                *last = pieces.data() + batch.bounds[to];
    x += batch.column;
    const auto term = [&](const Piece &p) { return values[p.values] * load(x + p.column); };
    Simd sums[4] = {}; // one sum would wait for its own additions
    for (; last - piece >= 4; piece += 4)
      for (int k = 0; k < 4; ++k)
        sums[k] += term(piece[k]);
    for (; piece < last; ++piece)
      sums[0] += term(*piece);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

private:
  struct Piece {
    std::int32_t column; ///< of the first lane, from the batch's on
    std::uint32_t values;
  };

  /// Batches that look alike share their pieces.
  struct Batch {
    std::int32_t column;
    std::uint32_t bounds[end + 1];
  };

  std::vector<Batch> batches;
  std::vector<Piece> pieces;
  std::vector<Simd> values;
};

} // namespace immersa
