#pragma once

#include <immersa/fluid/solvers/projection.h>
#include <immersa/linear/conjugate_residuals.h>

namespace immersa {

/// Solves the Stokes problem of a viscous-dominated step,
///
///     (shift M + K) u - B^T p = f,    B u = g,    u = 0 where prescribed,
///
/// by GCR with a block-triangular preconditioner, whose Schur complement is that of Cahouet and
/// Chabard (1988). Collective. The constructor's arguments must outlive it.
class BlockSolver {
public:
  struct Pair {
    Field velocity, pressure;

    void add(double factor, const Pair &other) {
      velocity.add(factor, other.velocity);
      pressure.add(factor, other.pressure);
    }
  };

  BlockSolver(const FluidOperators &fluid_operators, const BoundaryConditions &conditions,
              const Projection &inviscid_projection);

  /// `residual` holds the assembled f and g, and is overwritten. The iteration stops when it has
  /// fallen by `reduction`, or to round-off beside `scale`.
  Pair solve(double shift, Pair &residual, double reduction, const Field &scale);

  /// Totals since construction.
  long n_solves = 0, n_iterations = 0;

private:
  void prepare(double shift);
  void solve_velocity(Field &force_to_velocity) const;
  void precondition(double shift, const Pair &residual, Pair &correction, Pair &image);
  double dot(const Pair &a, const Pair &b) const;

  const FluidOperators &operators;
  const BoundaryConditions &boundary;
  const Projection &projection;
  std::array<std::unique_ptr<ScalarSolver>, 3> velocity_solvers;
  Pair weights; ///< of the norm: the inverse diagonals of the two blocks
  Field diagonal, wall_factors;
  double prepared_shift = 0;
  ConjugateResiduals<Pair> iteration;
};

} // namespace immersa
