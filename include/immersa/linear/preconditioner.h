#pragma once

#include <immersa/linear/trilinos_matrix.h>

namespace immersa {

/// A symmetric matrix A with a symmetric approximation of its inverse. Collective throughout.
/// Vectors hold the entries of a rank's own rows.
class Preconditioner {
public:
  virtual ~Preconditioner() = default;

  /// y = A x
  virtual void multiply(const double *x, double *y) const = 0;

  /// Sets x to about A^-1 b, and `image` to A x unless it is null.
  virtual void apply(const double *b, double *x, double *image) const = 0;
};

/// A V-cycle of ML's algebraic multigrid, or a factorization by Amesos if `direct`. If the matrix
/// `is_singular`, it must be so for the constants alone.
std::unique_ptr<Preconditioner> trilinos_preconditioner(TrilinosMatrix matrix, bool is_singular,
                                                        bool direct);

} // namespace immersa
