#pragma once

#include <immersa/base/communicator.h>

#include <array>
#include <functional>
#include <memory>

namespace immersa {

/// Where a symmetric matrix that is summed from cells has its entries. Each rank has its own cells,
/// and a vector has a value for each of their entries, equal on all ranks that share it.
struct CellPattern {
  Communicator comm;
  int entries_per_cell = 0;
  std::vector<int> cell_entries;
  std::vector<bool> is_unknown; ///< the others are left out, and zero in a solution
  std::vector<bool> is_owned;   ///< true for one holder of each entry

  /// Completes sums over cells.
  std::function<void(std::vector<double> &)> sum_shared;

  /// The first entries are the components of these points, and the matrix is positive on them. The
  /// rest are multipliers, on which it is negative.
  std::vector<std::array<double, 3>> points;
  int dim = 0;

  int size() const { return is_unknown.size(); }
  int n_cells() const { return cell_entries.size() / entries_per_cell; }
  const int *entries_of(int cell) const {
    return &cell_entries[std::size_t(cell) * entries_per_cell];
  }

  /// Collective. Numbers the chosen entries over all ranks, and gives the others -1. Sets `count`.
  std::vector<int> number(const std::vector<bool> &is_chosen, int &count) const;
};

/// The values of such a matrix. Those of a cell are computed when they are asked for.
struct CellMatrix {
  /// A further part, whose entries lie in one cell.
  struct Block {
    std::vector<int> entries;
    std::vector<double> values;
  };

  std::function<void(int cell, double *values)> compute;
  std::vector<Block> blocks;
};

/// Solves with the matrices of one pattern. Collective throughout.
class CellSolver {
public:
  virtual ~CellSolver() = default;

  /// Returns false if the matrix is singular or not finite.
  virtual bool set_matrix(const CellMatrix &matrix) = 0;

  /// Replaces a right-hand side by the solution.
  virtual void solve(std::vector<double> &vector) = 0;
  /// The same for several, which may be quicker than one by one.
  virtual void solve_all(std::vector<std::vector<double>> &vectors) {
    for (std::vector<double> &vector : vectors)
      solve(vector);
  }

  /// Multiplications on the busiest rank, roughly.
  struct Cost {
    double set_matrix, solve;
  };
  virtual Cost cost() const = 0;
};

/// An LDL^T factorization; null if it would take more than `max_bytes` on some rank. The pattern
/// must outlive either solver.
std::unique_ptr<CellSolver> make_factorization(const CellPattern &pattern, double max_bytes);

/// Krylov iterations with algebraic multigrid, to a thousandth of the residual.
std::unique_ptr<CellSolver> make_multigrid_solver(const CellPattern &pattern);

} // namespace immersa
