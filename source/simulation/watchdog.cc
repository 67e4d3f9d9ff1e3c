#include <immersa/base/text.h>
#include <immersa/fluid/measures.h>
#include <immersa/simulation/watchdog.h>

namespace immersa {

namespace {

void blame_input(const System &system) {
  std::string message = system.fluid->find_invalid_input();
  for (const Body &body : system.bodies)
    if (message.empty())
      message = body.solid.find_invalid_input();
  system.comm.fail_together(message.empty() ? "" : message + ". Correct this expression.");
}

std::string fastest_point(const System &system) {
  return to_string(locate_max_speed(*system.fluid), system.problem.fluid.domain.dim);
}

} // namespace

bool Watchdog::measure_crossing_rate(System &system) {
  Point rates = system.fluid->local_crossing_rates();
  system.comm.max(rates.data(), 3);
  system.clock.crossing_rate = rates[0] + rates[1] + rates[2];
  return std::isfinite(system.clock.crossing_rate);
}

void Watchdog::check_step(System &system, double dt, const std::string &trouble) {
  const bool is_finite = measure_crossing_rate(system);
  if (const std::string first = system.comm.first_message(trouble); !first.empty() || !is_finite) {
    blame_input(system);
    throw Instability(first.empty() ? "the velocity is not finite near " + fastest_point(system)
                                    : first);
  }
  const TimeSettings &time = system.problem.time;
  const double crossed = system.clock.crossing_rate * dt;
  // A fixed step may be far above the limit and still stable, if the viscosity is high.
  if (crossed > (time.step ? 1e3 : 3 * time.cfl))
    throw Instability(
        concat("the flow crosses ", crossed, " cells in one step near ", fastest_point(system)));
  check_oscillation(system);
}

/// Beyond its limit, Verlet has a growing mode that changes sign at every step. It shows in the
/// change of the velocity long before it would in the velocity.
void Watchdog::check_oscillation(const System &system) {
  double sums[4] = {}; // shared nodes may count twice
  std::size_t first = 0;
  for (const Body &body : system.bodies) {
    const Solid::State &state = body.solid.state;
    const std::size_t n = state.velocity.size();
    last_change.resize(std::max(last_change.size(), first + n));
    for (std::size_t i = 0; i < n; ++i) {
      const double change = state.velocity[i] - state.previous_velocity[i];
      const double before = std::exchange(last_change[first + i], change);
      sums[0] += change * before;
      sums[1] += change * change;
      sums[2] += before * before;
      sums[3] += state.velocity[i] * state.velocity[i];
    }
    first += n;
  }
  system.comm.sum(sums, 4);
  is_growing = sums[1] > sums[2];
  if (!(sums[0] < -0.9 * std::sqrt(sums[1] * sums[2])))
    n_reversals = 0;
  else if (n_reversals++ == 0)
    size_before_reversals = sums[1];
  else if (n_reversals >= 10 && sums[1] > 400 * size_before_reversals && sums[1] > 1e-4 * sums[3])
    throw Instability("a solid oscillates from step to step, ever more strongly, near " +
                      fastest_point(system));
}

bool Watchdog::check_steady(const System &system) {
  constexpr int window = 500, stride = 10;
  const std::optional<double> &tolerance = system.problem.time.steady_tolerance;
  if (!tolerance || system.clock.steps % stride != 0)
    return false;
  double speed = 0;
  for (const Body &body : system.bodies)
    for (int node = 0; node < body.solid.part.n_nodes(); ++node)
      speed = std::max(speed, norm(body.solid.part.at_node(body.solid.state.velocity, node)));
  const Fluid::State &fluid = system.fluid->state;
  for (int c = 0; c < fluid.velocity.n_components(); ++c)
    for (std::size_t node = 0; node < fluid.velocity.n_nodes(); ++node)
      speed = std::max(
          speed, window * std::abs(fluid.velocity[c][node] - fluid.previous_velocity[c][node]));

  n_quiet_steps = system.comm.max(speed) < *tolerance ? n_quiet_steps + stride : 0;
  if (n_quiet_steps < window)
    return false;
  n_quiet_steps = 0;
  return system.problem.is_settled_from(system.clock.time - window * fluid.last_step);
}

} // namespace immersa
