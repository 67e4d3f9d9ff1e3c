#pragma once

#include <Eigen/SparseCore>
#include <optional>

namespace immersa {

// What fast diagonalization does along one axis. Arrays are dense, with the first index varying
// fastest, and `work` is as large as `data`.

/// The solutions of K v = lambda M v, with v^T M v = 1, from the smallest lambda on.
///
/// If both ends are alike, every mode is even or odd about the middle. Folding the data then leaves
/// two products of half the size, and half the work; the even modes come first.
class AxisModes {
public:
  AxisModes(const Eigen::SparseMatrix<double> &K, const Eigen::SparseMatrix<double> &M);

  int size() const { return n; }
  const Eigen::VectorXd &eigenvalues() const { return lambda; }

  /// Transform the first or the second index, to the modes or back.
  void transform_rows(double *data, double *work, long n_columns, bool forward) const;
  void transform_columns(double *data, double *work, long n_rows, bool forward) const;

private:
  void fold_columns(const double *data, double *folded, long n_rows) const;

  int n, n_odd = 0;
  Eigen::VectorXd lambda;
  Eigen::MatrixXd even, odd;
};

/// The systems (K + shift M) x = b for many shifts, along the second index. They have five
/// diagonals unless the axis is periodic, and are then eliminated side by side.
class LineSystems {
public:
  LineSystems(const Eigen::SparseMatrix<double> &K, const Eigen::SparseMatrix<double> &M,
              bool periodic);

  /// If the first system is singular, its solution is one of the many.
  void set_shifts(const Eigen::ArrayXd &shifts, bool first_is_singular);

  void solve(double *data, double *work) const;

private:
  Eigen::SparseMatrix<double> stiffness, mass;
  std::optional<AxisModes> modes;
  Eigen::ArrayXXd inverse_pivots, below, two_below; ///< of L D L^T, or the inverse eigenvalues
};

} // namespace immersa
