#pragma once

#include <immersa/solid/cavity.h>
#include <immersa/solid/constraints/constraints.h>
#include <immersa/solid/elasticity.h>
#include <immersa/solid/forces/tether.h>
#include <immersa/solid/mass/mass_solver.h>

namespace immersa {

/// What a solid needs to know of its surroundings to settle its `auto` values.
struct SolidScales {
  double h = 1; ///< the finest fluid cell width
  double density = 1;
  double flow_stress = 0; ///< takes the place of G in a rigid body
  bool lumped_mass = false;
};

/// One immersed body in motion. Construction and all but the accessors are collective.
class Solid {
public:
  /// All that the next step needs, at the local nodes.
  struct State {
    NodalValues displacement;
    NodalValues velocity;          ///< as taken from the fluid, before any constraint
    NodalValues previous_velocity; ///< a step back, along the acceleration
    NodalValues force_density;     ///< of the last step, per reference volume, without the -eta U

    /// All of the above, in the order of a checkpoint's row.
    template <typename Self>
    static auto vectors(Self &state) {
      return std::array{&state.displacement, &state.velocity, &state.previous_velocity,
                        &state.force_density};
    }
  };

  /// This rank's part of the energy that one step moved.
  struct Energies {
    double work = 0; ///< of loads, moving tethers, and stresses that have no potential
    double damping = 0;
  };

  /// A step of size `dt` from `time`, after one of size `last`, which is zero at the start.
  struct Interval {
    double time, dt, last;
  };

  /// `solid_model` must outlive the solid.
  Solid(const SolidModel &solid_model, const SolidScales &scales, const Communicator &comm,
        int first_rank = 0);
  Solid(const Solid &) = delete;
  Solid &operator=(const Solid &) = delete;

  const SolidModel &model;
  const SolidPartition part;
  const std::vector<Cavity> cavities;
  State state;
  std::optional<Constraints> constraints; ///< if the volume is exact

  double damping() const { return eta; }
  const Elasticity &elasticity() const { return stress; }
  const MassSolver &mass() const { return *mass_solver; }

  /// The velocity with which the nodes move. Not collective.
  NodalValues compute_velocity() const;

  /// In the model's order.
  std::vector<Tether::Figures> measure_tethers(double time) const;

  /// The tethers and all other forces but the stress.
  const std::vector<Force *> &forces() const { return all_forces; }

  /// The nodal forces of stress, loads and tethers. Returns what went wrong on this rank.
  std::optional<Fault> compute_force(double time, const NodalValues &displacement,
                                     NodalValues &force);

  /// Which load or field of the case is not finite on this rank, or "".
  std::string find_invalid_input() const;

  /// The first half of a step: moves on with the present velocity.
  const NodalValues &predict_midpoint(double dt);

  struct MidpointForce {
    const NodalValues &density; ///< per volume, with damping
    std::optional<Fault> fault;
  };

  /// A rigid body's midpoint then moves to its tethers' target.
  MidpointForce compute_midpoint_force(const Interval &step);

  /// Ends the step. `moments` are the integrals of the shape functions against the fluid's
  /// velocity before and after the step, side by side at each node.
  Energies complete_step(const Interval &step, const NodalValues &moments);

  /// Takes up the fluid's velocity at the start, from the integrals of the shape functions
  /// against it.
  void start(const NodalValues &moments);

  /// This rank's part of the energy of the forces that have a potential, such as fixed tethers.
  double compute_potential_energy() const;

  /// The largest modulus times the volume, by which to judge the round-off in the energy.
  double estimate_energy_scale() const;

  /// The force of the surrounding fluid over the last step, of size `dt`: the change of the body's
  /// momentum, less the forces of loads, tethers and damping.
  Point compute_fluid_force(double density, double dt) const;

  /// Its moment about the body's centroid.
  Point compute_fluid_torque(double density, double dt) const;

private:
  double compute_volume() const;

  /// The fluid's force for each volume.
  Point find_fluid_load(int node, double density, double dt) const;

  void find_tether_velocity(const Interval &step);
  void solve_for_velocities(const NodalValues &moments);
  double constrain_velocities(const Interval &step);
  Energies compute_damping(double dt, const NodalValues &moments) const;

  Elasticity stress;
  std::vector<std::unique_ptr<Force>> loads;
  std::vector<Tether> springs;
  std::vector<Force *> all_forces;
  std::unique_ptr<MassSolver> mass_solver;
  bool has_lumped_mass;
  double eta = 0;
  std::vector<double> volumes; ///< the mass matrix's row sums; over the ranks they add up to it
  NodalValues working_force;   ///< this rank's share of the forces whose work is put in
  NodalValues tether_velocity; ///< empty unless the body is rigid and driven
  NodalValues midpoint, nodal_force, previous_force_density, velocities;
};

} // namespace immersa
