#pragma once

#include <immersa/fluid/block_solver.h>
#include <immersa/fluid/viscous_iteration.h>

namespace immersa {

/// Incompressible Navier-Stokes flow on one mesh. Collective throughout.
class Fluid {
public:
  /// All that the next step needs.
  struct State {
    Field velocity, previous_velocity;
    Field pressure, previous_pressure;     ///< at the middle of the last step and of the one before
    double last_step = 0, step_before = 0; ///< zero until they have been taken
  };

  /// At rest. `fluid_settings` must outlive the fluid. For `refined`, see FluidMesh.
  Fluid(const FluidSettings &fluid_settings, const Communicator &comm,
        const Dictionary *refined = nullptr);
  Fluid(const Fluid &) = delete;
  Fluid &operator=(const Fluid &) = delete;

  const FluidSettings &settings;
  const FluidMesh mesh;
  const FluidOperators operators;
  State state;

  /// Sets the initial velocity of the case.
  void start();

  /// Makes both stored velocities divergence free, as after a transfer from another mesh.
  void restore_constraints(double time);

  /// Partial integrals of the force for the next step. Add to it; advance() uses and clears it.
  Field &force() { return applied_force; }

  /// From `time` to `time + dt`.
  void advance(double time, double dt);

  /// Turns the partial integrals of a force into the divergence-free acceleration that they cause
  /// in an inviscid fluid at rest.
  void compute_acceleration(Field &force_to_acceleration);

  /// This rank's part of the largest |u_d| / h_d, for each axis; infinite if a value is not finite.
  Point local_crossing_rates() const;

  /// Which field of the case is not finite on this rank, or "".
  std::string find_invalid_input() const;

  const Projection &projection() const { return projector; }
  const BlockSolver &block_solver() const { return stokes; }

private:
  void add_body_force(double time);
  void sweep_viscosity(double mobility, const ViscousIteration &plan);
  void solve_step(double time, double dt, const ViscousIteration &plan);
  void solve_by_projection(double dt, const ViscousIteration &plan);
  void solve_by_blocks(double dt, double theta);

  BoundaryConditions boundary;
  Projection projector;
  BlockSolver stokes;
  SampledField body_force;
  double largest_viscous_rate = 0;
  Field applied_force, midpoint;
};

} // namespace immersa
