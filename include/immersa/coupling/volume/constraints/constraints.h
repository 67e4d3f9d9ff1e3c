#pragma once

#include <immersa/coupling/volume/constraints/projector.h>
#include <immersa/solid/solid.h>

namespace immersa {

/// Keeps a solid's volume cell by cell, and its held faces on their paths.
///
/// The velocity that the solid takes from the fluid is projected onto the motions that these allow,
/// and its forces by the transpose before they are spread. So power is conserved, and a solid in
/// equilibrium with its own loads spreads no force at all. Collective throughout.
class Constraints {
public:
  /// The volumes to keep are the solid's present ones. It must outlive this object. In an implicit
  /// solid the held faces push on the fluid too, unless they lie on a wall, and the projections
  /// then leave them in.
  explicit Constraints(Solid &constrained);

  /// Sets the configuration for the calls below.
  void move_to(const NodalValues &displacement) { projector.move_to(displacement); }

  /// Adds the pressure's forces and the reactions to a step's nodal forces.
  void balance(NodalValues &force);

  /// Makes the velocities before and after a step into allowed ones, whose mean takes the held
  /// faces from `displacement` to where they belong. Returns this rank's part of the reactions'
  /// work.
  double correct(double end_time, double dt, const NodalValues &displacement, NodalValues &before,
                 NodalValues &after);

  /// The same for the velocity at the start.
  void start(const NodalValues &velocity);

  /// The two projections for small changes, with the held faces at rest. The state stays.
  void project_force(NodalValues &force);
  void project_velocity(NodalValues &velocity);

  bool meets_fluid(std::size_t i) const { return projector.inverse_mass()[i] > 0; }
  /// project_force(), more roughly, for a series of steps.
  void project_ties(NodalValues &force);

  /// In each local cell, in the last step; on top of the fluid's.
  std::vector<double> compute_pressures() const;

  /// To call when the state has been replaced.
  void forget_guesses() { of_force = of_before = of_after = {}; }

private:
  void drop_held(NodalValues &values) const;
  void add_pressure_force(NodalValues &force, double tolerance, Projector::Series &series);
  void add_correction(NodalValues &velocity, const Projector::Values &rates, double tolerance,
                      Projector::Series &series);

  const SolidPartition &part;
  Holds &holds;
  NodalValues &correction;
  Projector projector;
  Projector::Values volumes_to_keep;
  Projector::Series of_force, of_before, of_after;
};

} // namespace immersa
