#pragma once

#include <immersa/simulation/control/gauge.h>

#include <string>
#include <vector>

namespace immersa {

/// What can set the size of a step.
enum class StepLimit {
  fixed,
  flow,
  solids,
  maximum,
  growth,
  rollback,
  output,
  stray,
  contact,
  newton,
  loads,
  accuracy
};

/// As the summary names them.
constexpr std::array<const char *, 12> step_limit_names{
    "Step size",      "CFL number", "elasticity", "Maximum step size", "growth", "rollback",
    "Field interval", "stray",      "contact",    "Newton's method",   "loads",  "accuracy"};

/// Whether a longer step might be unstable, and not just less accurate.
constexpr bool is_of_stability(StepLimit limit) {
  return limit == StepLimit::flow || limit == StepLimit::solids || limit == StepLimit::stray ||
         limit == StepLimit::rollback || limit == StepLimit::contact || limit == StepLimit::newton;
}

/// A span of time that has been seen to need a small step.
struct Hazard {
  double start = 0, end = 0, step = 0;

  template <typename Self, typename Function>
  static void for_each_member(Self &hazard, const Function &f) {
    f("start", hazard.start);
    f("end", hazard.end);
    f("step", hazard.step);
  }
};

/// What sets the stiffness of the implicit solids' ties.
struct TieClock {
  double step = 0;       ///< that they are made for
  double step_limit = 0; ///< that their stray sets; zero for none

  /// The fluid's least inertia, for each volume; and as viscosity raises it over a duration.
  double inertia = 0, viscous_inertia = 0, viscous_duration = 0;
  long estimate_step = 0, estimate_interval = 0;

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("step", self.step);
    f("step_limit", self.step_limit);

    f("inertia", self.inertia);
    f("viscous_inertia", self.viscous_inertia);
    f("viscous_duration", self.viscous_duration);
    f("estimate_step", self.estimate_step);
    f("estimate_interval", self.estimate_interval);
  }
};

/// The numbers that carry a run from step to step, besides its fields.
struct Clock {
  double time = 0;
  long steps = 0;
  long regrids = 0;
  long rollbacks = 0;
  double step_limit = 0;      ///< the automatic step before it was fitted to an output time
  double crossing_rate = 0;   ///< cells crossed per time, at the most
  double solid_rate = 0;      ///< the same of the solids
  double frequency = 0;       ///< the highest of the coupled solids
  long estimate_step = 0;     ///< when that was estimated
  long estimate_interval = 0; ///< and after how many steps it will be again; 0 for now
  double steepness = 0;       ///< that contact then had
  double caution = 1;         ///< shrinks the step after a rollback
  double cells_crossed = 0;   ///< since the mesh last followed the vorticity

  /// The frequency as viscosity slows it in a step of `viscous_step`; both zero if not estimated.
  double viscous_frequency = 0, viscous_step = 0;
  Hazard hazard;
  TieClock ties;
  Accuracy accuracy;

  std::vector<std::string> walls; ///< the shut valves that are walls of the fluid

  /// An older checkpoint has fewer.
  std::vector<long> steps_by_limit = std::vector<long>(step_limit_names.size());

  /// With the names that a checkpoint has for them.
  template <typename Self, typename Function>
  static void for_each_member(Self &clock, const Function &f) {
    f("time", clock.time);
    f("steps", clock.steps);
    f("regrids", clock.regrids);
    f("rollbacks", clock.rollbacks);
    f("step_limit", clock.step_limit);
    f("crossing_rate", clock.crossing_rate);
    f("solid_rate", clock.solid_rate);
    f("frequency", clock.frequency);
    f("estimate_step", clock.estimate_step);
    f("estimate_interval", clock.estimate_interval);
    f("steepness", clock.steepness);
    f("caution", clock.caution);
    f("cells_crossed", clock.cells_crossed);
    f("viscous_frequency", clock.viscous_frequency);
    f("viscous_step", clock.viscous_step);
    f("hazard", clock.hazard);
    f("ties", clock.ties);
    f("accuracy", clock.accuracy);
    f("walls", clock.walls);

    f("steps_by_limit", clock.steps_by_limit);
  }
};

} // namespace immersa
