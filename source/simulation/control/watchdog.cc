#include <immersa/base/text.h>
#include <immersa/fluid/measures.h>
#include <immersa/simulation/control/step_control.h>
#include <immersa/simulation/control/watchdog.h>
#include <immersa/simulation/monitors/energy_budget.h>

namespace immersa {

namespace {

/// Collective. A solid that is coupled through its volume counts as being as fast as the flow.
double measure_solid_rate(const System &system) {
  const Point h = system.problem.fluid.domain.h();
  double rate = 0;
  for (const Body &body : system.bodies) {
    const Solid &solid = body.solid;
    if (body.volume)
      return system.clock.crossing_rate;
    if (solid.is_fixed() || solid.has_left())
      continue;
    for (int node = 0; node < solid.part.n_nodes(); ++node) {
      const Point v = solid.part.at_node(solid.state.velocity, node);
      rate = std::max(rate, std::abs(v[0]) / h[0] + std::abs(v[1]) / h[1] + std::abs(v[2]) / h[2]);
    }
  }
  return system.bodies.empty() ? 0 : system.comm.max(rate);
}

std::string fastest_point(const System &system) {
  return to_string(locate_max_speed(*system.fluid), system.problem.fluid.domain.dim);
}

} // namespace

void Watchdog::blame_input(const System &system) {
  std::string message = system.fluid->find_invalid_input();
  for (const Body &body : system.bodies)
    if (message.empty())
      message = body.solid.find_invalid_input();
  system.comm.fail_together(message.empty() ? "" : message + ". Correct this expression.");
}

bool Watchdog::measure_crossing_rate(System &system) {
  const Point &rates = system.fluid->state.crossing_rates;
  system.clock.crossing_rate = rates[0] + rates[1] + rates[2];
  system.clock.solid_rate = measure_solid_rate(system);
  return std::isfinite(system.clock.crossing_rate);
}

void Watchdog::check_step(System &system, double dt, const std::optional<Fault> &fault) {
  const double meant = system.clock.crossing_rate * dt;
  const bool is_finite = measure_crossing_rate(system);
  const std::string own = fault ? fault->describe(system.problem.fluid.domain.dim) : "";
  if (const std::string first = system.comm.first_message(own); !first.empty() || !is_finite) {
    blame_input(system);
    if (!first.empty())
      throw Instability(Symptom::inverted_cell, first);
    throw Instability(Symptom::not_finite,
                      "the velocity is not finite near " + fastest_point(system));
  }
  const TimeSettings &time = system.problem.time;
  const double crossed = system.clock.crossing_rate * dt;
  // A fixed step may be far above the limit and still stable, if the viscosity is high.
  if (crossed > (time.step ? 1e3 : 2 * std::max(meant, time.cfl.value_or(TimeSettings::safe_cfl))))
    throw Instability(Symptom::surge, concat("the flow crosses ", crossed,
                                             " cells in one step near ", fastest_point(system)));
  check_oscillation(system);
}

bool Watchdog::check_energy(System &system, StepLimit limit, bool is_last_step) {
  constexpr long steps_per_audit = 50, steps_to_confirm = 10;
  if (!is_last_step &&
      system.clock.steps % (doubts_energy ? steps_to_confirm : steps_per_audit) != 0)
    return false;
  // In the first steps of a load the errors are as large as the little energy that there is.
  const std::optional<double> made = audit_energy(system, is_of_stability(limit));
  if (made && (doubts_energy || is_last_step))
    throw Instability(Symptom::energy,
                      concat("an energy of ", std::abs(*made),
                             *made > 0 ? " has come from nothing" : " has vanished",
                             ", and the flow is fastest near ", fastest_point(system)));
  doubts_energy = made.has_value();
  return !doubts_energy;
}

void Watchdog::check_given_step(const System &system) {
  const TimeSettings &time = system.problem.time;
  const double step = time.step ? *time.step : time.cfl ? system.fluid->state.last_step : 0;
  const double crossed = system.clock.crossing_rate * step;
  if (first_overstep || crossed <= TimeSettings::safe_cfl || crossed < 1.02 * checked_cells)
    return;
  checked_cells = crossed;
  if (const double limit = convective_step_limit(system, step); limit < step)
    first_overstep = {system.clock.time, limit};
}

/// Beyond its limit, Verlet has a growing mode that changes sign at every step. It shows in the
/// change of the velocity long before it would in the velocity. A skin has no such limit.
void Watchdog::check_oscillation(const System &system) {
  double sums[4] = {}; // shared nodes may count twice
  std::size_t first = 0;
  for (const Body &body : system.bodies) {
    const Solid::State &state = body.solid.state;
    const std::size_t n = state.velocity.size();
    last_change.resize(std::max(last_change.size(), first + n));
    for (std::size_t i = 0; i < n && body.volume && !body.has_left(); ++i) {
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
    throw Instability(Symptom::oscillation,
                      "a solid oscillates from step to step, ever more strongly, near " +
                          fastest_point(system));
}

} // namespace immersa
