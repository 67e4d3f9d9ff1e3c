#pragma once

#include <immersa/fluid/mesh/field.h>

namespace immersa {

/// Inverts one scalar operator of the fluid: the pressure's S = B M^-1 B^T, or a velocity
/// component's shift * M + K.
class ScalarSolver {
public:
  virtual ~ScalarSolver() = default;

  /// Collective. `b` holds assembled integrals, of which only those at the nodes that count are
  /// read, and `x` a guess on entry. The caller distributes the constraints of the result.
  ///
  /// An iteration stops when the residual, weighted by the inverse diagonal, is below `tolerance`;
  /// or, if that is infinite, after one cycle from a zero guess. Returns the iterations.
  virtual int solve(const double *b, double *x, double tolerance) const = 0;

  /// Whether the guess and the tolerance matter.
  virtual bool is_iterative() const = 0;

  /// From now on an iteration also stops once the residual has fallen to this share of the guess's.
  virtual void set_reduction(double /*share*/) {}

  /// Moves to another shift, or says that the solver is too far from it and must be made anew.
  virtual bool adapt_to_shift(double shift) = 0;

  virtual const char *name() const = 0;
};

} // namespace immersa
