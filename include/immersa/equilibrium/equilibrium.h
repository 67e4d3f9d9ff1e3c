#pragma once

#include <immersa/equilibrium/mixed_form.h>
#include <immersa/solid/forces/tether.h>

namespace immersa {

/// The static equilibrium of one solid under its loads at the end time, by Newton's method in
/// adaptive load steps. Collective throughout.
class Equilibrium {
public:
  /// Throws InputError if the solid is free to drift.
  Equilibrium(SolidModel solid, double end_time, const Communicator &comm);
  Equilibrium(const Equilibrium &) = delete;
  Equilibrium &operator=(const Equilibrium &) = delete;

  /// With modified invariants and no stabilization, since the pressure holds the volume.
  const SolidModel model;
  const SolidPartition part;

  /// The share of the loads that is in equilibrium, from 0 to 1.
  double fraction() const { return reached; }

  /// Takes one load step and returns its iterations. Throws RunError if none converges, however
  /// small.
  int advance();

  NodalValues compute_displacement() const { return form.displacement_of(state); }
  std::vector<double> compute_pressures() const { return form.pressures_of(state); }
  std::vector<Tether::Figures> compute_tether_forces();

private:
  /// Returns the iterations, or 0 if it fails.
  int iterate(NodalValues &trial, double target);
  std::optional<NodalValues> solve(const MixedForm::System &system) const;

  Supports supports;
  MixedForm form;
  NodalValues state;
  double reached = 0;
  double step = 0.25;
};

} // namespace immersa
