#pragma once

#include <immersa/fluid/boundaries/boundary.h>
#include <immersa/fluid/operators/operators.h>
#include <immersa/fluid/solvers/scalar_solver.h>

#include <memory>

namespace immersa {

/// Removes the part of a velocity that is not discretely divergence free, with the pressure solver
/// that suits the mesh. Collective throughout. The constructor's arguments must outlive it.
class Projection {
public:
  Projection(const FluidSettings &fluid_settings, const FluidOperators &fluid_operators,
             const BoundaryConditions &conditions);

  /// Adds M^-1 B^T q to the free components of `u`, so that B u is zero, or `sources`. `q` holds a
  /// guess on entry. The tolerance is relative to `scale`, or else to `u`. In haste, the guess's
  /// error need only fall to 1e5 times that tolerance of itself.
  void apply(Field &u, Field &q, const Field *scale = nullptr, const Field *sources = nullptr,
             bool in_haste = false);

  /// The assembled B u, without the constant part that a closed box cannot remove.
  void compute_divergence(const Field &u, Field &result) const;

  const ScalarSolver &solver() const { return *pressure_solver; }

  /// A solver for shift * M + K of one component, of the same kind as the pressure's.
  std::unique_ptr<ScalarSolver> make_velocity_solver(int component, double shift) const;

  /// The inverse mass, but zero where the velocity is prescribed. See Field::for_component().
  const Field free_inverse_mass;

  /// Totals since construction.
  long n_solves = 0, n_iterations = 0;

private:
  void compute_divergence_for_owners(const Field &u, Field &result) const;

  const FluidSettings &settings;
  const FluidOperators &operators;
  const BoundaryConditions &boundary;
  PressureSolverKind kind;
  std::unique_ptr<ScalarSolver> pressure_solver;

  Field divergence;
  Field counted; ///< one at the pressure nodes that count
};

} // namespace immersa
