#pragma once

#include <immersa/fluid/boundaries/driven_layer.h>
#include <immersa/fluid/boundaries/open_sides.h>
#include <immersa/fluid/boundaries/ports.h>
#include <immersa/fluid/boundaries/stream_bound.h>
#include <immersa/fluid/operators/jump_penalty.h>
#include <immersa/fluid/operators/passes.h>
#include <immersa/fluid/solvers/block_solver.h>
#include <immersa/fluid/solvers/viscous_iteration.h>

namespace immersa {

/// Incompressible Navier-Stokes flow on one mesh. Collective throughout.
class Fluid {
public:
  /// All that the next step needs.
  struct State {
    Field velocity, previous_velocity;
    Field older_velocity; ///< empty unless it may be needed
    Field own_force; ///< that the flow put on itself in the last step, if it took several passes
    Field pressure, previous_pressure;     ///< at the middle of the last step and of the one before
    double last_step = 0, step_before = 0; ///< zero until they have been taken
    Point crossing_rates{};                ///< the largest |u_d| / h_d
    double peak_rate = 0; ///< the largest sum of those at one node; infinite if one is not finite
    OpenSides::State inflow;
    double stream_speed = 0; ///< see StreamBound
    Ports::States ports;
  };

  /// This rank's part of the energy that one step moved.
  struct Energies {
    double work = 0; ///< of the body force and the sides, with the kinetic energy carried through
    double viscous = 0, numerical = 0; ///< dissipated by viscosity and by the jump penalty
    double withheld = 0, admitted = 0; ///< see OpenSides::Excess; neither counts as work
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

  /// Names the state for snapshots, checkpoints and regrids; see simulation/state/state.h.
  template <typename Self, typename Visitor>
  static void visit_state(Self &fluid, Visitor &visitor) {
    auto &state = fluid.state;
    const FluidMesh &mesh = fluid.mesh;
    const int dim = mesh.domain.dim;
    visitor.on_lattice("velocity", mesh, mesh.velocity, dim,
                       std::array{&state.velocity, &state.previous_velocity});
    visitor.on_lattice("older velocity", mesh, mesh.velocity, dim,
                       std::array{&state.older_velocity});
    visitor.on_lattice("own force", mesh, mesh.velocity, dim, std::array{&state.own_force});
    visitor.on_lattice("pressure", mesh, mesh.pressure, 1,
                       std::array{&state.pressure, &state.previous_pressure});
    visitor.values("last_steps", std::array{&state.last_step, &state.step_before});
    visitor.value("inflow", state.inflow);
    visitor.value("stream_speed", state.stream_speed);
    for (std::size_t k = 0; k < state.ports.size(); ++k)
      visitor.entry("ports", fluid.settings.ports[k].section.name(), state.ports[k]);
    visitor.derived(state.crossing_rates);
    visitor.derived(state.peak_rate);
  }

  /// Sets the initial velocity of the case.
  void start();

  /// Makes the stored velocities divergence free, as after a transfer from another mesh.
  void restore_constraints(double time);

  /// Brings the state's crossing rates up to date, after its velocity was set from outside.
  void measure_crossing_rates();

  /// Partial integrals of the solids' force for the next step. Add to it; advance() clears it.
  Field &force() { return applied_force; }

  /// From `time` to `time + dt`.
  Energies advance(double time, double dt);

  // The same step in parts, for forces that depend on its outcome.

  /// What the circuits ask for, and the flows and pressures that the ports have so far.
  struct Prediction {
    std::vector<Demand> demands;
    Ports::States ports;
  };
  /// Takes the step under force(), with the ports' last pressures and the sources' last flows.
  Prediction predict(double time, double dt);
  /// Goes back to before the prediction.
  void retract();

  struct Response {
    Field velocity, pressure;
    std::vector<double> ports; ///< the flow of each opening, and the pressure of each source
    double driven_power = 0;   ///< this rank's part of the force's, on given velocities
  };
  /// The linear answer of the predicted step to force(), and to changes of the openings' pressures
  /// and the sources' flows. It lasts until the next call. An iteration stops once its residual has
  /// fallen by `reduction`. An answer that is to be added to the step needs its divergence small
  /// only beside the step's velocity.
  const Response &respond(const std::vector<double> &port_changes, double reduction,
                          bool is_to_be_added = false);
  /// Adds the last response, and ends the step. `solved` has the valves and the changed values.
  Energies correct(const Prediction &solved);

  /// Turns the partial integrals of a force into the divergence-free acceleration that they cause
  /// in an inviscid fluid at rest.
  void compute_acceleration(Field &force_to_acceleration);

  /// The same in the viscous fluid, averaged over a backward Euler step of length `duration`.
  void compute_viscous_acceleration(Field &force_to_acceleration, double duration);

  /// The largest eigenvalue of nu M^-1 K, or a bound for it.
  double viscous_rate() const { return largest_viscous_rate; }

  /// How far viscosity outweighs inertia in the finest mode, as the predicted step has it.
  double viscous_stiffness() const {
    return step.plan.is_explicit() ? 0 : step.plan.theta * largest_viscous_rate * step.dt;
  }

  /// Where the jump penalty now takes the most energy; nothing if it has not acted on this mesh.
  std::optional<Point> locate_numerical_dissipation() const;

  /// Which field of the case is not finite on this rank, or "".
  std::string find_invalid_input() const;

  /// For each node, one if its speed counts and else zero; null if all do. See Sleeves.
  const double *true_speeds() const {
    return sleeves.has_true_speed.n_components() > 0 ? sleeves.has_true_speed[0] : nullptr;
  }

  const Projection &projection() const { return projector; }
  const BlockSolver &block_solver() const { return stokes; }

private:
  void add_body_force(double time);
  double compute_body_power(const Field &u) const;
  void begin_step(double time, double dt, bool may_retract);
  void solve_step(const ViscousIteration &plan);
  double correct_ports(const ViscousIteration &plan);
  Energies end_step(double work_of_ports);

  // In midpoint.cc.
  void extrapolate(double curvature);
  void age_state(bool keeps_older);
  bool needs_penalty() const;
  void cancel_divergence(Field &force);
  void add_own_force(double share, Field &force, OpenSides::State &inflow);
  void integrate_to_middle();
  void act_on_middle();

  // In stokes_solves.cc.
  void solve_by_projection(double dt, const ViscousIteration &plan);
  void sweep_viscosity(double mobility, const ViscousIteration &plan, const Field &scale, Field &u,
                       Field &impulses, Field &direction, Field &residual);
  void solve_by_blocks(double dt, double theta);
  /// This rank's parts, with the forces as they acted in the step.
  struct Powers {
    double viscous;
    double on_driven_nodes; ///< of convection, viscosity and the pressure
  };
  Powers compute_powers();

  BoundaryConditions boundary;
  OpenSides open_sides;
  StreamBound stream;
  DrivenLayer driven_layer;
  Projection projector;
  BlockSolver stokes;
  Sleeves sleeves;
  Ports ports;
  std::optional<JumpPenalty> penalty; ///< made when it is first needed
  SampledField body_force;
  double implicit_viscosity; ///< what a step inverts; no less than any that acts
  double largest_viscous_rate = 0;
  /// The step that is under way, and this rank's parts of its powers.
  struct Step {
    double time = 0, dt = 0;
    ViscousIteration plan{0, false};
    Passes passes{0, 0};
    double largest_head = 0; ///< see StreamBound
    double numerical = 0, viscous = 0, on_driven_nodes = 0;
    OpenSides::Excess excess{};
  };
  Step step;
  /// What a prediction overwrites, beside the velocities.
  struct Overwritten {
    Field pressure, previous_pressure;
    OpenSides::State inflow;
    double stream_speed = 0;
  };
  Overwritten before_prediction;
  Response response; ///< empty until it is first asked for
  Field applied_force, midpoint;
  Field thinning_force; ///< empty in a Newtonian fluid
  Field scratch;        ///< room for a velocity within one function
};

} // namespace immersa
