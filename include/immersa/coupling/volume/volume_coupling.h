#pragma once

#include <immersa/coupling/volume/mass/mass_solver.h>
#include <immersa/coupling/volume/point_transfer.h>
#include <immersa/coupling/volume/ties.h>
#include <immersa/fluid/fluid.h>
#include <immersa/solid/box_sides.h>

namespace immersa {

/// Joins one solid to the fluid throughout its volume, as in Vadala-Roth et al. (2020). An explicit
/// solid moves with the fluid. An implicit one is tied to markers that do. Collective throughout.
class VolumeCoupling {
public:
  /// All but the sides must outlive the coupling.
  VolumeCoupling(Solid &coupled, const CouplingSettings &settings, const FluidSettings &fluid,
                 const BoxSides &sides);
  VolumeCoupling(const VolumeCoupling &) = delete;
  VolumeCoupling &operator=(const VolumeCoupling &) = delete;

  Solid &solid;
  const CouplingMethod &method;
  PointTransfer transfer;
  std::optional<Constraints> constraints; ///< if the volume is exact
  std::optional<Ties> ties;               ///< if the solid is implicit

  /// A step of size `dt` from `time`, after one of size `last`, which is zero at the start.
  struct Interval {
    double time, dt, last;
  };
  /// This rank's part of the energy that one step moved.
  struct Energies {
    double work = 0; ///< of loads, moving tethers, and stresses that have no potential
    double damping = 0;
  };

  /// Takes up the fluid's velocity at the start.
  void start(const Fluid &fluid);
  /// Makes the ties or the constraints take over from the other, without a jolt.
  void take_over(double time);

  /// The first half of an explicit step: moves on with the present velocity.
  const NodalValues &predict_midpoint(double dt);
  /// Finds the force on the fluid in the middle of the step; for an implicit solid, once it has
  /// been solved for. `contact` is this rank's share of further forces on an explicit one, and may
  /// be empty. Returns what went wrong on this rank.
  std::optional<Fault> find_force(const Interval &step, const NodalValues &contact);
  /// Adds it to the fluid's. Returns false if the solid has left the box.
  [[nodiscard]] bool spread(Fluid &fluid, bool revises_points);
  /// Reads the fluid's velocity before and after its step.
  void interpolate(const Fluid &fluid) {
    transfer.interpolate_step(fluid.state.previous_velocity, fluid.state.velocity, moments);
  }
  /// Ends the step, with those velocities.
  Energies complete_step(const Interval &step);

  /// Where the solid met the fluid in the last step, and its velocity there as it should have been.
  const NodalValues &last_midpoint() const { return midpoint; }
  NodalValues compute_intended_velocity() const;

  const MassSolver &mass() const { return *mass_solver; }
  /// The force for each volume and velocity that the fluid feels; and a bound that includes the
  /// tethers' dashpots.
  double damping() const { return eta; }
  double explicit_damping() const { return eta + dashpots; }
  /// The factor on the ties' stiffness, for a light or a thin solid.
  double tie_allowance() const;

  /// Multiplies an explicit rigid body's automatic springs, and divides the slip so that the force
  /// stays. Returns this rank's part of the potential energy that is lost.
  double stiffen(double factor);
  double stiffening() const { return springs_factor; }

  double largest_stray = 0; ///< of the ties, so far

  /// Names the state for snapshots and checkpoints; see simulation/state/state.h.
  template <typename Self, typename Visitor>
  static void visit_state(Self &self, Visitor &visitor) {
    const std::string &name = self.solid.model.name();
    visitor.entry("largest_stray", name, self.largest_stray);
    visitor.entry("stiffening", name, self.springs_factor);
    std::vector<Index> rules = self.transfer.points.rules();
    visitor.on_cells("rules of " + name, self.solid.part, rules);
    if (self.ties)
      visitor.entry("tie_stiffness", name, self.ties->state.stiffness);
    if constexpr (!std::is_const_v<Self>) {
      self.transfer.points.set_rules(std::move(rules));
      self.transfer.forget_fluid();
      self.set_springs();
      if (self.constraints)
        self.constraints->forget_guesses();
    }
  }

private:
  void set_springs();
  void find_tether_velocity(const Interval &step);
  std::optional<Fault> find_explicit_force(const Interval &step, const NodalValues &contact);
  void find_tie_force(const Interval &step);
  void find_force_density();
  void solve_for_velocities();
  Energies compute_damping(double dt) const;
  double follow_markers(const Interval &step);
  double constrain_velocities(const Interval &step);
  double find_relief() const;

  const SolidPartition &part;
  Solid::State &state;
  std::unique_ptr<MassSolver> mass_solver;
  double eta = 0, springs_factor = 1, dashpots = 0;
  NodalValues drag; ///< this rank's share of the dashpots' force; empty if there are none
  NodalValues tether_velocity; ///< empty unless the body is explicit, rigid and driven
  NodalValues midpoint, nodal_force, previous_force_density, spread_density;
  /// Before and after the step, side by side at each node: the integrals of the shape functions
  /// against the fluid's velocity, and the velocities that have those integrals.
  NodalValues moments, velocities;
};

} // namespace immersa
