// A multifrontal LDL^T factorization. A matrix that is positive on some unknowns and negative on
// the others needs no pivoting (Vanderbei 1995). Each rank eliminates its own unknowns, and all
// factor the dense matrix that this leaves on the shared ones.

#include <immersa/base/simd.h>
#include <immersa/linear/elimination.h>

#include <Eigen/Core>

namespace immersa {

namespace {

using Matrix = Eigen::Map<Eigen::MatrixXd>;
using Column = Eigen::Map<Eigen::VectorXd>;
using ConstColumn = Eigen::Map<const Eigen::VectorXd>;

/// Of the first columns of a lower triangle.
double count_entries(double size, double n_pivots) {
  return n_pivots * (size - (n_pivots - 1) / 2);
}

double count_products(double size, double n_pivots) {
  return (std::pow(size, 3) - std::pow(size - n_pivots, 3)) / 6;
}

/// Eliminates the first unknowns in the lower triangle. Their columns are packed into `factor`,
/// each as the inverse pivot and then L. Returns where they end.
double *eliminate(Matrix A, int n_pivots, double *factor) {
  constexpr int panel = 32;
  const int n = A.rows();
  Eigen::MatrixXd unscaled(n, std::min(panel, n_pivots));
  for (int first = 0; first < n_pivots; first += panel) {
    const int width = std::min(panel, n_pivots - first), rest = n - first - width;
    for (int j = first; j < first + width; ++j) {
      auto column = A.col(j).tail(n - j);
      for (int k = first; k < j; ++k)
        column -= unscaled(j, k - first) * A.col(k).tail(n - j);
      unscaled.col(j - first).tail(n - j) = column;
      const double inverse = 1 / column[0];
      column *= inverse;
      column[0] = inverse;
      Column(factor, n - j) = column;
      factor += n - j;
    }
    if (rest > 0)
      A.bottomRightCorner(rest, rest).triangularView<Eigen::Lower>() -=
          A.block(n - rest, first, rest, width) *
          unscaled.block(n - rest, 0, rest, width).transpose();
  }
  return factor;
}

// A value is a double, or a register with a right-hand side in each lane. Reading the factors takes
// most of the time, so those cost little more than one.

void subtract_multiple(const double *column, int n, double value, double *x) {
  Column(x, n) -= value * ConstColumn(column, n);
}
void subtract_multiple(const double *column, int n, Simd value, Simd *x) {
  for (int i = 0; i < n; ++i)
    x[i] -= column[i] * value;
}

double multiply(const double *column, int n, const double *x) {
  return ConstColumn(column, n).dot(ConstColumn(x, n));
}
Simd multiply(const double *column, int n, const Simd *x) {
  std::array<Simd, 4> sums{}; // which do not wait for each other
  int i = 0;
  for (; i + 4 <= n; i += 4)
    for (int k = 0; k < 4; ++k)
      sums[k] += column[i + k] * x[i + k];
  for (; i < n; ++i)
    sums[0] += column[i] * x[i];
  return sums[0] + sums[1] + sums[2] + sums[3];
}

template <typename Value>
const double *substitute_forwards(const double *factor, int n, int n_pivots, Value *x) {
  for (int j = 0; j < n_pivots; factor += n - j, ++j) {
    subtract_multiple(factor + 1, n - j - 1, x[j], x + j + 1);
    x[j] *= factor[0];
  }
  return factor;
}

/// From the end of the columns; returns their start.
template <typename Value>
const double *substitute_backwards(const double *factor, int n, int n_pivots, Value *x) {
  for (int j = n_pivots - 1; j >= 0; --j) {
    factor -= n - j;
    x[j] -= multiply(factor + 1, n - j - 1, x + j + 1);
  }
  return factor;
}

std::vector<bool> find_shared(const CellPattern &pattern) {
  std::vector<double> holders(pattern.size(), 1);
  pattern.sum_shared(holders);
  std::vector<bool> is_shared(pattern.size());
  for (int i = 0; i < pattern.size(); ++i)
    is_shared[i] = holders[i] > 1 && pattern.is_unknown[i];
  return is_shared;
}

class Factorization : public CellSolver {
public:
  Factorization(const CellPattern &cell_pattern, const std::vector<bool> &is_shared)
      : pattern(cell_pattern), order(pattern, is_shared) {
    shared_numbers = pattern.number(is_shared, n_shared);
    for (const Front &front : order.fronts) {
      n_entries += count_entries(front.size(), front.n_pivots);
      products += count_products(front.size(), front.n_pivots);
      largest = std::max(largest, front.size());
    }
    n_entries += count_entries(n_shared, n_shared);
    products += count_products(n_shared, n_shared);
    largest = std::max(largest, n_shared);
    busiest = {pattern.comm.max(products), pattern.comm.max(2 * n_entries)};
  }

  double count_bytes() const { return sizeof(double) * (n_entries + 3.0 * largest * largest); }
  Cost cost() const override { return busiest; }

  bool set_matrix(const CellMatrix &matrix) override {
    std::multimap<int, const CellMatrix::Block *> blocks; // by their first place
    for (const CellMatrix::Block &block : matrix.blocks)
      blocks.emplace(find_first_place(block.entries), &block);
    factors.resize(std::llround(n_entries));
    row_at.assign(order.entry_at.size(), -1);
    std::vector<double> room(std::size_t(largest) * largest);
    std::vector<double> of_cell(std::size_t(pattern.entries_per_cell) * pattern.entries_per_cell);
    std::vector<Remainder> remainders;
    double *factor = factors.data();
    auto block = blocks.begin();
    for (const Front &front : order.fronts) {
      Matrix A(room.data(), front.size(), front.size());
      A.triangularView<Eigen::Lower>().setZero();
      for_each_row(front, [&](int row, int place) { row_at[place] = row; });
      for (const int cell : front.cells) {
        matrix.compute(cell, of_cell.data());
        add(pattern.entries_of(cell), pattern.entries_per_cell, of_cell.data(), A);
      }
      for (; block != blocks.end() &&
             (block->first < front.first + front.n_pivots || front.n_pivots == 0);
           ++block)
        add(block->second->entries.data(), block->second->entries.size(),
            block->second->values.data(), A);
      for (int child = 0; child < front.n_children; ++child) {
        add(remainders.back(), A);
        remainders.pop_back();
      }
      for_each_row(front, [&](int, int place) { row_at[place] = -1; });
      factor = eliminate(A, front.n_pivots, factor);
      remainders.push_back(pack_remainder(front, A));
    }
    factor_shared(remainders.back(), room, factor);
    return !pattern.comm.any(!std::isfinite(Column(factors.data(), factors.size()).sum()));
  }

  void solve(std::vector<double> &vector) override { substitute(vector); }

  void solve_all(std::vector<std::vector<double>> &vectors) override {
    for (std::size_t first = 0; first < vectors.size(); first += simd_width) {
      const int n_lanes = std::min<int>(simd_width, vectors.size() - first);
      std::vector<Simd> together(pattern.size());
      for (int lane = 0; lane < n_lanes; ++lane)
        for (int entry = 0; entry < pattern.size(); ++entry)
          together[entry][lane] = vectors[first + lane][entry];
      substitute(together);
      for (int lane = 0; lane < n_lanes; ++lane)
        for (int entry = 0; entry < pattern.size(); ++entry)
          vectors[first + lane][entry] = together[entry][lane];
    }
  }

private:
  using Front = Elimination::Front;

  template <typename Value>
  void substitute(std::vector<Value> &vector) const {
    std::vector<Value> x(order.entry_at.size()), dense(largest);
    for (std::size_t place = 0; place < x.size(); ++place)
      if (const int entry = order.entry_at[place]; pattern.is_owned[entry])
        x[place] = vector[entry];
    const double *factor = factors.data();
    for (const Front &front : order.fronts) {
      for_each_row(front, [&](int row, int place) { dense[row] = x[place]; });
      factor = substitute_forwards(factor, front.size(), front.n_pivots, dense.data());
      for_each_row(front, [&](int row, int place) { x[place] = dense[row]; });
    }
    if (n_shared > 0)
      solve_shared(factor, x);
    for (auto front = order.fronts.rbegin(); front != order.fronts.rend(); ++front) {
      for_each_row(*front, [&](int row, int place) { dense[row] = x[place]; });
      factor = substitute_backwards(factor, front->size(), front->n_pivots, dense.data());
      std::copy_n(dense.begin(), front->n_pivots, x.begin() + front->first);
    }
    for (int entry = 0; entry < pattern.size(); ++entry)
      vector[entry] = order.place_of[entry] < 0 ? Value{} : x[order.place_of[entry]];
  }

  /// What a front leaves on its border, as a packed lower triangle.
  struct Remainder {
    const std::vector<int> *places;
    std::vector<double> values;
  };

  template <typename Function>
  static void for_each_row(const Front &front, const Function &f) {
    for (int row = 0; row < front.n_pivots; ++row)
      f(row, front.first + row);
    for (std::size_t i = 0; i < front.border.size(); ++i)
      f(front.n_pivots + i, front.border[i]);
  }

  int find_first_place(const std::vector<int> &entries) const {
    int first = order.entry_at.size();
    for (const int entry : entries)
      if (order.place_of[entry] >= 0)
        first = std::min(first, order.place_of[entry]);
    return first;
  }

  void add(const int *entries, int n, const double *values, Matrix &A) const {
    std::vector<int> rows(n);
    for (int i = 0; i < n; ++i)
      rows[i] = order.place_of[entries[i]] < 0 ? -1 : row_at[order.place_of[entries[i]]];
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < n && rows[j] >= 0; ++i)
        if (rows[i] >= rows[j])
          A(rows[i], rows[j]) += values[j * n + i];
  }

  void add(const Remainder &remainder, Matrix &A) const {
    std::vector<int> rows;
    rows.reserve(remainder.places->size());
    for (const int place : *remainder.places)
      rows.push_back(row_at[place]);
    const double *value = remainder.values.data();
    for (std::size_t j = 0; j < rows.size(); ++j)
      for (std::size_t i = j; i < rows.size(); ++i, ++value)
        A(rows[i], rows[j]) += *value;
  }

  static Remainder pack_remainder(const Front &front, const Matrix &A) {
    Remainder remainder{&front.border, {}};
    remainder.values.reserve(front.border.size() * (front.border.size() + 1) / 2);
    for (int j = front.n_pivots; j < front.size(); ++j)
      remainder.values.insert(remainder.values.end(), &A.coeffRef(j, j),
                              &A.coeffRef(j, j) + front.size() - j);
    return remainder;
  }

  int shared_number(int place) const { return shared_numbers[order.entry_at[place]]; }

  /// Two places may have one number.
  void factor_shared(const Remainder &remainder, std::vector<double> &room, double *factor) const {
    Matrix A(room.data(), n_shared, n_shared);
    A.setZero();
    const std::vector<int> &places = *remainder.places;
    const double *value = remainder.values.data();
    for (std::size_t j = 0; j < places.size(); ++j)
      for (std::size_t i = j; i < places.size(); ++i, ++value) {
        const int a = shared_number(places[i]), b = shared_number(places[j]);
        A(std::max(a, b), std::min(a, b)) += a == b && i != j ? 2 * *value : *value;
      }
    pattern.comm.sum(A.data(), A.size());
    eliminate(A, n_shared, factor);
  }

  template <typename Value>
  void solve_shared(const double *factor, std::vector<Value> &x) const {
    std::vector<Value> shared(n_shared);
    for (const int place : order.fronts.back().border)
      shared[shared_number(place)] += x[place];
    pattern.comm.sum(reinterpret_cast<double *>(shared.data()),
                     shared.size() * (std::is_same_v<Value, Simd> ? simd_width : 1));
    const double *end = substitute_forwards(factor, n_shared, n_shared, shared.data());
    substitute_backwards(end, n_shared, n_shared, shared.data());
    for (const int place : order.fronts.back().border)
      x[place] = shared[shared_number(place)];
  }

  const CellPattern &pattern;
  Elimination order;
  std::vector<int> shared_numbers; ///< by entry
  int n_shared = 0, largest = 0;
  double n_entries = 0, products = 0;
  Cost busiest{};
  std::vector<double> factors;
  std::vector<int> row_at; ///< in the present front, by place
};

} // namespace

std::unique_ptr<CellSolver> make_factorization(const CellPattern &pattern, double max_bytes) {
  auto factorization = std::make_unique<Factorization>(pattern, find_shared(pattern));
  if (pattern.comm.any(factorization->count_bytes() > max_bytes))
    return nullptr;
  return factorization;
}

} // namespace immersa
