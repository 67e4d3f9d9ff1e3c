#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// When a fixed step was first found above the flow's limit, and that limit.
struct Overstep {
  double time, limit;
};

/// Judges the state after each step. Collective.
class Watchdog {
public:
  /// Puts how fast the flow is into the clock. Returns whether it is finite.
  static bool measure_crossing_rate(System &system);

  /// Throws RunError if an expression of the case has had no valid value.
  static void blame_input(const System &system);

  /// Throws Instability, or RunError if the case's own data are at fault. `fault` is what the
  /// step itself found on this rank.
  void check_step(System &system, double dt, const std::optional<Fault> &fault);

  /// Throws Instability if energy comes from nothing or vanishes. To be called after every step,
  /// once
  /// the clock has moved on. Returns whether it has looked, and found the budget sound.
  bool check_energy(System &system, StepLimit limit, bool is_last_step);

  /// Compares a step that the case gives, by its size or its CFL number, with the flow's limit.
  void check_given_step(const System &system);
  const std::optional<Overstep> &overstep() const { return first_overstep; }

  /// Whether the solids may be in the early stage of an instability.
  bool is_suspicious() const { return n_reversals > 2 && is_growing; }

private:
  void check_oscillation(const System &system);

  std::vector<double> last_change; ///< of the solids' velocities
  int n_reversals = 0;
  bool is_growing = false;
  double size_before_reversals = 0;
  bool doubts_energy = false;
  double checked_cells = 0; ///< that the flow crossed in a step
  std::optional<Overstep> first_overstep;
};

} // namespace immersa
