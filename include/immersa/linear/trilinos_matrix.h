#pragma once

#include <immersa/base/communicator.h>

#include <memory>
class Epetra_CrsMatrix;

namespace immersa {

/// One rank's contributions to a distributed sparse matrix, in compressed rows with global
/// numbers. Contributions of several ranks to an entry add up. A row of number -1 is left out.
struct MatrixRows {
  std::vector<int> rows;
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<double> values;

  void add(int column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void end_row(int row) {
    rows.push_back(row);
    starts.push_back(columns.size());
  }
};

/// A distributed matrix, with the few things that we ask of Trilinos and none of its headers.
/// Collective throughout. Vectors hold the entries of a rank's own rows, in the order given.
class TrilinosMatrix {
public:
  TrilinosMatrix(const Communicator &comm, const std::vector<int> &own_rows,
                 const std::vector<int> &own_columns, const MatrixRows &contributions);

  /// P^T A P
  TrilinosMatrix galerkin_product(const TrilinosMatrix &P) const;

  /// The rank's own rows, complete. Not collective.
  MatrixRows own_rows() const;

  std::vector<double> diagonal() const;
  TrilinosMatrix with_first_entry_scaled(double factor) const;
  void multiply(const double *x, double *y) const;

  /// An inverse or an approximation of it. It keeps the matrix alive.
  class Inverse {
  public:
    virtual ~Inverse() = default;
    virtual void apply(const double *b, double *x) const = 0;
  };

  /// A factorization by Amesos; null if the matrix is singular.
  std::unique_ptr<Inverse> factor() const;

  /// One V-cycle of ML's smoothed aggregation, for a symmetric positive definite matrix.
  std::unique_ptr<Inverse> multigrid() const;

  /// The same for elasticity. `motions` are the rigid ones, one after the other.
  std::unique_ptr<Inverse> multigrid(int dim, std::vector<double> motions) const;

private:
  TrilinosMatrix() = default;

  std::shared_ptr<Epetra_CrsMatrix> matrix;
};

} // namespace immersa
