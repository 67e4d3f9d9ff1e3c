#pragma once

#include <immersa/equilibrium/supports.h>
#include <immersa/linear/newton.h>
#include <immersa/solid/forces/tether.h>
#include <immersa/solid/mechanics/mixed_form.h>

namespace immersa {

/// The static equilibrium of one solid under its loads at the end time, by Newton's method in
/// adaptive load steps. Collective throughout.
class Equilibrium : private NonlinearSystem {
public:
  /// Throws InputError if the solid is free to drift.
  Equilibrium(SolidModel solid, double end_time, const Communicator &comm);
  Equilibrium(const Equilibrium &) = delete;
  Equilibrium &operator=(const Equilibrium &) = delete;

  /// With modified invariants, and no more stabilization than it needs.
  SolidModel model;
  const SolidPartition part;

  /// The share of the loads that is in equilibrium, from 0 to 1.
  double fraction() const { return reached; }

  /// Takes one load step and returns its iterations. Throws RunError if none converges, however
  /// small.
  int advance();

  NodalValues compute_displacement() const;
  std::vector<double> compute_pressures() const;
  std::vector<Tether::Figures> compute_tether_forces();
  const Elasticity &elasticity() const { return stress; }

private:
  bool evaluate(const Vector &x, Vector &residual) override;
  bool linearize(const Vector &x) override;
  void solve(Vector &residual_to_change) override { form->solve(residual_to_change[0]); }
  double dot(const Vector &a, const Vector &b) const override;
  double tangent_cost() const override { return form->cost().tangent / form->cost().iteration; }

  void set_load(double share);
  void begin();
  bool stabilize();

  /// Calls f(force, time, factor) for all but the stress.
  template <typename Function>
  void for_each_force(const Function &f);
  bool predict(Vector &trial);

  /// Returns the iterations, or nothing if it fails.
  std::optional<int> find_equilibrium(Vector &trial, double target);

  Supports supports;
  double end;
  Elasticity stress;
  std::vector<std::unique_ptr<Force>> loads, prestress; ///< the second fade as the first grow
  std::vector<Tether> springs;
  std::optional<MixedForm> form; ///< unless the solid is rigid
  Newton newton;
  Vector state;
  double reached = 0, load = 0; ///< the second is that of the equations
  static constexpr double first_step = 0.25;
  double step = first_step;
  double bulk_ratio = 0; ///< kappa over G
  double tolerance = 1;  ///< of the displacement, as the root of a sum of squares
};

} // namespace immersa
