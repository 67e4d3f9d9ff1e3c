#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Judges the state after each step. Collective.
class Watchdog {
public:
  /// Measures how fast the flow is, into the clock. Returns whether it is finite.
  static bool measure_crossing_rate(System &system);

  /// Throws Instability, or RunError if the case's own data are at fault. `trouble` is what the
  /// step itself found on this rank.
  void check_step(System &system, double dt, const std::string &trouble);

  /// Whether the solids may be in the early stage of an instability.
  bool is_suspicious() const { return n_reversals > 2 && is_growing; }

  /// Whether `Steady tolerance` is met. To be called after every step.
  bool check_steady(const System &system);

private:
  void check_oscillation(const System &system);

  std::vector<double> last_change; ///< of the solids' velocities
  int n_reversals = 0;
  bool is_growing = false;
  double size_before_reversals = 0;
  int n_quiet_steps = 0;
};

} // namespace immersa
