#pragma once

#include <immersa/solid/cavity.h>
#include <immersa/solid/implicit/implicit_solid.h>
#include <immersa/solid/scales.h>
#include <immersa/solid/thin/sliding.h>

namespace immersa {

/// The mechanics of one body: its mesh, stress and forces, and where it is. Construction and all
/// but the accessors are collective.
class Solid {
public:
  /// At the local nodes, after the last step. The coupling keeps all but the first up to date.
  struct State {
    NodalValues displacement;
    NodalValues velocity;          ///< of the material that the surroundings carry along
    NodalValues previous_velocity; ///< a step back, along the acceleration
    NodalValues force_density;     ///< on the surroundings, for each reference volume
    NodalValues correction;        ///< what an explicit solid's constraints add to the velocity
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
  std::vector<Tether> tethers; ///< in the model's order
  Holds holds;
  State state;
  std::optional<ImplicitSolid> implicit; ///< unless it is integrated explicitly
  double time_of_leaving = -1;           ///< of the box; its state then stays as it was

  bool has_left() const { return time_of_leaving >= 0; }
  /// A driven body whose tethers never move.
  bool is_fixed() const;

  /// A surface that has no material points, and so bears no shear.
  bool is_liquid() const { return sliding.has_value(); }

  /// Where the stress and the forces are known, and when: for an implicit solid, in the middle of
  /// the last step.
  const NodalValues &stressed() const {
    return implicit ? implicit->path.position : state.displacement;
  }
  double stressed_time(double now) const {
    return implicit ? implicit->path.times.last : has_left() ? time_of_leaving : now;
  }
  /// The velocity with which the nodes move. Not collective.
  NodalValues compute_velocity() const;

  const Elasticity &elasticity() const { return stress; }
  /// The tethers and all other forces but the stress.
  const std::vector<Force *> &forces() const { return all_forces; }
  /// The mass matrix's row sums, to which the ranks' values add up.
  const std::vector<double> &nodal_volumes() const { return volumes; }
  double compute_volume() const;
  /// That of a tether's springs, whether given or `auto`. Not collective.
  double find_stiffness(const SolidModel::Tether &tether) const;

  /// The nodal forces of stress, loads and tethers. Returns what went wrong on this rank.
  std::optional<Fault> compute_force(double time, const NodalValues &displacement,
                                     NodalValues &force);
  /// This rank's share of those of the last call whose work counts as put in.
  const NodalValues &working_force() const { return working; }
  std::vector<Tether::Figures> measure_tethers(double time) const;
  /// Which load or field of the case is not finite on this rank, or "".
  std::string find_invalid_input() const;

  /// Starts an implicit solid's path anew from the state, with what it can have of a velocity.
  void restart_path(double time, NodalValues velocity);
  /// Brings the state to the end of a step that the implicit solid has accepted. Returns this
  /// rank's part of the kinetic energy that a light solid has lost by it.
  double end_implicit_step(double dt);
  /// Lets the nodes of a liquid surface slide along it, after a step. Returns this rank's part of
  /// the energy that is lost.
  double slide(double time, double dt);

  /// This rank's part of the energy of the forces that have a potential, such as fixed tethers.
  double compute_potential_energy() const;
  /// This rank's part of the kinetic energy that its excess density adds, or takes away.
  double compute_kinetic_energy() const;
  /// The largest modulus times the volume, by which to judge the round-off in the energy.
  double estimate_energy_scale() const;

private:
  std::vector<Tether> make_tethers() const;
  void prestress();

  Elasticity stress;
  std::optional<Sliding> sliding;
  std::vector<std::unique_ptr<Force>> loads;
  std::vector<Force *> all_forces;
  std::vector<double> volumes;
  NodalValues working;
};

} // namespace immersa
