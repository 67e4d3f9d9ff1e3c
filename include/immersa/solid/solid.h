#pragma once

#include <immersa/solid/cavity.h>
#include <immersa/solid/constraints/constraints.h>
#include <immersa/solid/drainage.h>
#include <immersa/solid/elasticity.h>
#include <immersa/solid/forces/tether.h>
#include <immersa/solid/implicit/tied_solid.h>
#include <immersa/solid/mass/mass_solver.h>
#include <immersa/solid/subscales.h>
#include <immersa/solid/thin/enclosures.h>
#include <immersa/solid/thin/roots.h>
#include <immersa/solid/thin/sliding.h>

namespace immersa {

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

    Energies operator+(const Energies &other) const {
      return {work + other.work, damping + other.damping};
    }
  };

  /// A step of size `dt` from `time`, after one of size `last`, which is zero at the start.
  struct Interval {
    double time, dt, last;
  };

  /// `solid_model` must outlive the solid.
  Solid(const SolidModel &solid_model, const SolidScales &surroundings, const Communicator &comm,
        int first_rank = 0);
  Solid(const Solid &) = delete;
  Solid &operator=(const Solid &) = delete;

  const SolidModel &model;
  const SolidScales scales;
  const SolidPartition part;
  const std::vector<Cavity> cavities;
  State state;
  std::optional<Constraints> constraints; ///< if the volume is exact
  std::optional<Subscales> subscales;     ///< and the coupling sharp
  std::optional<Drainage> drainage;       ///< and the solid a surface, or not driven
  std::optional<Roots> roots;             ///< if it is thin, and some nodes are held
  std::optional<TiedSolid> tied;          ///< if it is integrated implicitly

  /// Changes the time integration between two steps, and keeps the force on the fluid.
  void set_implicit(bool is_implicit, double time);

  /// Makes or drops `tied`, for a state that is about to be replaced.
  void prepare_state(bool is_implicit);

  /// Where the stress and the forces are known, and when: for an implicit solid, in the middle of
  /// the last step. Not collective.
  const NodalValues &stressed() const { return tied ? tied->path.position : state.displacement; }
  double stressed_time(double now) const { return tied ? tied->path.times.last : now; }

  double damping() const { return eta; }

  /// A bound on the force per volume and velocity that a step treats explicitly.
  double explicit_damping() const { return eta + (tied ? 0 : dashpots); }
  const Elasticity &elasticity() const { return stress; }
  const MassSolver &mass() const { return *mass_solver; }

  /// The mass matrix's row sums, to which the ranks' values add up.
  const std::vector<double> &nodal_volumes() const { return volumes; }
  double compute_volume() const;

  /// The factor on the ties' stiffness, for a light or a thin solid. Not collective.
  double tie_allowance() const;

  /// The factor on the automatic springs of a rigid body. Not collective.
  double stiffening() const { return springs_factor; }
  void set_stiffening(double factor) { set_springs(factor, tied.has_value()); }

  /// Multiplies that factor in mid-run, and divides the slip so that the force stays. Returns this
  /// rank's part of the potential energy that is lost.
  double stiffen(double factor);

  /// Where the solid met the fluid in the last step, and its velocity there as it should have been.
  const NodalValues &last_midpoint() const { return midpoint; }
  NodalValues compute_intended_velocity() const;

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

  /// An explicit solid's, with this rank's share of further forces, which may be empty. A rigid
  /// body's midpoint then moves to its tethers' target.
  MidpointForce compute_midpoint_force(const Interval &step, const NodalValues &contact);

  /// The same for an implicit solid that has accepted its solve.
  MidpointForce take_tie_force(const Interval &step);

  /// Ends the step. `moments` are the integrals of the shape functions against the fluid's
  /// velocity before and after the step, side by side at each node; they are spoiled.
  Energies complete_step(const Interval &step, const FlowScales &flow, NodalValues &moments);

  /// Takes up the fluid's velocity at the start, from the integrals of the shape functions
  /// against it.
  void start(const NodalValues &moments);

  /// This rank's part of the energy of the forces that have a potential, such as fixed tethers.
  double compute_potential_energy() const;

  /// This rank's part of what the fluid's does not count.
  double compute_kinetic_energy() const;

  /// The largest modulus times the volume, by which to judge the round-off in the energy.
  double estimate_energy_scale() const;

private:
  void prestress();
  void set_springs(double factor, bool is_implicit);
  void slip_by(const NodalValues &force, double factor);
  void find_force_density();
  Energies mend_thin_mesh(const Interval &step);
  double compute_light_energy(const NodalValues &velocity) const;
  double follow_markers(const Interval &step, const NodalValues &moments, double work_on_slip);
  void find_tether_velocity(const Interval &step);
  void solve_for_velocities(const NodalValues &moments);
  double constrain_velocities(const Interval &step);
  Energies compute_damping(double dt, const NodalValues &moments) const;

  Elasticity stress;
  std::optional<Sliding> sliding;
  std::optional<Enclosures> enclosures;
  std::vector<std::unique_ptr<Force>> loads;
  std::vector<Tether> springs;
  std::vector<Force *> all_forces;
  std::unique_ptr<MassSolver> mass_solver;
  double eta = 0, springs_factor = 1, dashpots = 0;
  std::vector<double> volumes;
  NodalValues working_force;   ///< this rank's share of the forces whose work is put in
  NodalValues drag;            ///< and of the dashpots'; empty if there are none
  NodalValues tether_velocity; ///< empty unless the body is rigid and driven
  NodalValues midpoint, nodal_force, previous_force_density, velocities;
};

} // namespace immersa
