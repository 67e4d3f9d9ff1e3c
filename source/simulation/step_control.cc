#include <immersa/simulation/frequency.h>
#include <immersa/simulation/step_control.h>

namespace immersa {

namespace {

constexpr double safety = 0.9;
constexpr double max_growth = 1.2;
constexpr long min_interval = 100, max_interval = 1600;

} // namespace

void update_frequency(System &system) {
  Clock &clock = system.clock;
  if (clock.steps < clock.estimate_step + clock.estimate_interval)
    return;
  const double before = std::exchange(clock.frequency, estimate_highest_frequency(system));
  // Look again before the solid can have stiffened by half of the safety margin.
  const double growth = before > 0 ? std::max(clock.frequency / before - 1, 1e-6) : 1;
  const double interval = clock.estimate_interval * std::min(2.0, (1 - safety) / 2 / growth);
  clock.estimate_interval = std::clamp(long(interval), min_interval, max_interval);
  clock.estimate_step = clock.steps;
}

double elastic_step_limit(const System &system) {
  // Verlet with explicit damping is stable for (omega dt)^2 + 2 gamma dt < 4.
  double gamma = 0;
  for (const Body &body : system.bodies)
    gamma = std::max(gamma, body.solid.damping() / system.problem.fluid.density);
  return 4 / (gamma + std::hypot(gamma, 2 * system.clock.frequency));
}

double automatic_step(const System &system) {
  const TimeSettings &time = system.problem.time;
  const Clock &clock = system.clock;
  return clock.caution * std::min({safety * elastic_step_limit(system),
                                   time.cfl / clock.crossing_rate, time.max_step});
}

double choose_step(System &system, double target) {
  const TimeSettings &time = system.problem.time;
  Clock &clock = system.clock;
  if (time.step) {
    const double remaining = time.end - clock.time;
    return remaining < *time.step * (1 + 1e-4) ? remaining : *time.step;
  }
  update_frequency(system);
  // How fast the flow will be is unknown at first, so the step starts small.
  const double limit = automatic_step(system);
  clock.step_limit = clock.steps == 0        ? limit / 50
                     : clock.step_limit == 0 ? limit
                                             : std::min(limit, max_growth * clock.step_limit);
  const double remaining = target - clock.time;
  return remaining / std::ceil(remaining / clock.step_limit * (1 - 1e-9));
}

} // namespace immersa
