#include <immersa/fluid/solvers/axis_solvers.h>

#include <Eigen/Eigenvalues>

namespace immersa {

using Block = Eigen::Map<Eigen::MatrixXd>;

AxisModes::AxisModes(const Eigen::SparseMatrix<double> &sparse_K,
                     const Eigen::SparseMatrix<double> &sparse_M)
    : n(sparse_K.rows()), lambda(n) {
  using Matrix = Eigen::MatrixXd;
  const Matrix K = sparse_K, M = sparse_M;
  const bool mirrored = K.isApprox(K.reverse(), 1e-13) && M.isApprox(M.reverse(), 1e-13);
  n_odd = mirrored && n >= 16 ? n / 2 : 0;
  const auto fold = [&](Matrix A) {
    Matrix half(n, n);
    fold_columns(A.data(), half.data(), n);
    half.transposeInPlace();
    fold_columns(half.data(), A.data(), n);
    return A;
  };
  const Matrix folded_K = fold(K), folded_M = fold(M);
  const auto solve = [&](int first, int count) -> Matrix {
    if (count == 0)
      return {};
    const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(
        folded_K.block(first, first, count, count), folded_M.block(first, first, count, count));
    lambda.segment(first, count) = solver.eigenvalues();
    return solver.eigenvectors();
  };
  even = solve(0, n - n_odd);
  odd = solve(n - n_odd, n_odd);
}

void AxisModes::fold_columns(const double *data, double *folded, long n_rows) const {
  const Eigen::Map<const Eigen::MatrixXd> in(data, n_rows, n);
  Block out(folded, n_rows, n);
  const int n_even = n - n_odd;
  out.middleCols(n_odd, n_even - n_odd) = in.middleCols(n_odd, n_even - n_odd);
  for (int i = 0; i < n_odd; ++i) {
    out.col(i) = in.col(i) + in.col(n - 1 - i);
    out.col(n_even + i) = in.col(i) - in.col(n - 1 - i);
  }
}

void AxisModes::transform_columns(double *data, double *work, long n_rows, bool forward) const {
  Block values(data, n_rows, n), folded(work, n_rows, n);
  const int n_even = n - n_odd;
  if (forward) {
    fold_columns(data, work, n_rows);
    values.leftCols(n_even).noalias() = folded.leftCols(n_even) * even;
    values.rightCols(n_odd).noalias() = folded.rightCols(n_odd) * odd;
    return;
  }
  folded.leftCols(n_even).noalias() = values.leftCols(n_even) * even.transpose();
  folded.rightCols(n_odd).noalias() = values.rightCols(n_odd) * odd.transpose();
  values.middleCols(n_odd, n_even - n_odd) = folded.middleCols(n_odd, n_even - n_odd);
  for (int i = 0; i < n_odd; ++i) {
    values.col(i) = folded.col(i) + folded.col(n_even + i);
    values.col(n - 1 - i) = folded.col(i) - folded.col(n_even + i);
  }
}

void AxisModes::transform_rows(double *data, double *work, long n_columns, bool forward) const {
  Block values(data, n, n_columns), folded(work, n, n_columns);
  const int n_even = n - n_odd, n_middle = n_even - n_odd;
  if (forward) {
    folded.topRows(n_odd) = values.topRows(n_odd) + values.bottomRows(n_odd).colwise().reverse();
    folded.bottomRows(n_odd) = values.topRows(n_odd) - values.bottomRows(n_odd).colwise().reverse();
    folded.middleRows(n_odd, n_middle) = values.middleRows(n_odd, n_middle);
    values.topRows(n_even).noalias() = even.transpose() * folded.topRows(n_even);
    values.bottomRows(n_odd).noalias() = odd.transpose() * folded.bottomRows(n_odd);
    return;
  }
  folded.topRows(n_even).noalias() = even * values.topRows(n_even);
  folded.bottomRows(n_odd).noalias() = odd * values.bottomRows(n_odd);
  values.topRows(n_odd) = folded.topRows(n_odd) + folded.bottomRows(n_odd);
  values.bottomRows(n_odd) = (folded.topRows(n_odd) - folded.bottomRows(n_odd)).colwise().reverse();
  values.middleRows(n_odd, n_middle) = folded.middleRows(n_odd, n_middle);
}

LineSystems::LineSystems(const Eigen::SparseMatrix<double> &K, const Eigen::SparseMatrix<double> &M,
                         bool periodic)
    : stiffness(K), mass(M) {
  if (periodic)
    modes.emplace(K, M);
}

void LineSystems::set_shifts(const Eigen::ArrayXd &shifts, bool first_is_singular) {
  const int n = stiffness.rows();
  inverse_pivots = below = two_below = Eigen::ArrayXXd::Zero(shifts.size(), n);
  const auto entry = [&](int i, int j) -> Eigen::ArrayXd {
    return stiffness.coeff(i, j) + shifts * mass.coeff(i, j);
  };
  for (int k = 0; k < n; ++k) {
    Eigen::ArrayXd pivot = modes ? shifts + modes->eigenvalues()[k] : entry(k, k);
    if (!modes && k > 0) {
      Eigen::ArrayXd near = entry(k, k - 1);
      if (k > 1) {
        const Eigen::ArrayXd far = entry(k, k - 2);
        two_below.col(k) = far * inverse_pivots.col(k - 2);
        near -= far * below.col(k - 1);
        pivot -= far * two_below.col(k);
      }
      below.col(k) = near * inverse_pivots.col(k - 1);
      pivot -= near * below.col(k);
    }
    inverse_pivots.col(k) = pivot.inverse();
  }
  if (first_is_singular)
    inverse_pivots(0, modes ? 0 : n - 1) = 0;
}

void LineSystems::solve(double *data, double *work) const {
  const long n_lines = inverse_pivots.rows(), n = inverse_pivots.cols();
  Eigen::Map<Eigen::ArrayXXd> x(data, n_lines, n);
  if (modes) {
    modes->transform_columns(data, work, n_lines, true);
    x *= inverse_pivots;
    modes->transform_columns(data, work, n_lines, false);
    return;
  }
  // Where a neighbour is missing, its factor is zero and any column will do.
  for (long k = 1; k < n; ++k)
    x.col(k) -= below.col(k) * x.col(k - 1) + two_below.col(k) * x.col(std::max(k - 2, 0L));
  x.col(n - 1) *= inverse_pivots.col(n - 1);
  for (long k = n - 2; k >= 0; --k) {
    const long far = k + 2 < n ? k + 2 : 0;
    x.col(k) = inverse_pivots.col(k) * x.col(k) - below.col(k + 1) * x.col(k + 1) -
               two_below.col(far) * x.col(far);
  }
}

} // namespace immersa
