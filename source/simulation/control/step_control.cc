#include <immersa/fluid/operators/step_spectrum.h>
#include <immersa/simulation/control/frequency.h>
#include <immersa/simulation/control/step_control.h>

namespace immersa {

namespace {

constexpr double safety = 0.9;
constexpr double max_growth = 1.2;
constexpr double max_leap = 2.5;     ///< from a step that was cut short, whose errors it magnifies
constexpr double first_share = 0.02; ///< of an onset
constexpr long min_interval = 100, max_interval = 1600;

/// Verlet with explicit damping is stable for (omega dt)^2 + 2 gamma dt < 4. With
/// 1 / omega^2 = inertia + drag * dt, this is the step at which the two sides meet.
double verlet_limit(const System &system, double inertia, double drag) {
  double gamma = 0;
  for (const Body &body : system.bodies)
    if (body.is_explicit())
      gamma = std::max(gamma, body.volume->explicit_damping() / body.solid.scales.density);
  if (inertia == infinity)
    return 2 / gamma;
  const double quadratic = 1 + 2 * gamma * drag, linear = gamma * inertia - 2 * drag;
  const double root = std::sqrt(linear * linear + 4 * quadratic * inertia);
  return linear > 0 ? 4 * inertia / (root + linear) : (root - linear) / quadratic;
}

bool has_ties(const System &system) {
  return std::any_of(system.bodies.begin(), system.bodies.end(), std::mem_fn(&Body::is_tied));
}

bool has_explicit_muscle(const System &system) {
  for (const Body &body : system.bodies)
    for (const Material &material : body.solid.model.materials)
      if (body.is_explicit() && material.activation && material.varies_in_time())
        return true;
  return false;
}

double limit_by_contact(const System &system) {
  if (!system.contact->is_near())
    return infinity;
  std::vector<NodalValues> velocities;
  velocities.reserve(system.bodies.size());
  Contact::Fields fields;
  for (const Body &body : system.bodies) {
    // A tied solid without mass may jump, however short the step. Its markers cannot.
    const Solid &solid = body.solid;
    velocities.push_back(body.is_tied() && !solid.model.is_rigid() ? solid.state.velocity
                                                                   : body.compute_velocity());
    fields.push_back(&velocities.back());
  }
  return system.contact->limit_step(fields, system.fluid->state.last_step);
}

/// The least of late, so that the step does not swell wherever a curve is straight for a moment.
double limit_by_loads(const Accuracy &accuracy) {
  return 1 / std::max({1 / accuracy.outlook.step, accuracy.load_rates[0], accuracy.load_rates[1]});
}

/// The time in which an onset is followed from its first step, which is a small share of it.
double find_onset_span(const Accuracy &accuracy, double usual, double until_target) {
  return std::min(
      {usual, until_target, accuracy.longest_onset > 0 ? accuracy.longest_onset : infinity});
}

double limit_by_growth(System &system, double allowed, double target) {

  Clock &clock = system.clock;
  Onset &onset = clock.accuracy.onset;

  if (clock.steps > onset.step)
    return max_growth * (clock.step_limit > 0 ? clock.step_limit : system.fluid->state.last_step);
  // At a jump the steps have already shrunk.
  const double span =
      clock.steps > 0
          ? system.fluid->state.last_step / first_share
          : find_onset_span(clock.accuracy, std::min(allowed, system.problem.time.guess_step()),
                            target);
  onset.start = clock.time;
  onset.end = clock.time + Onset::spans * span;
  return first_share * span;
}

/// A solid takes a load to have acted since the middle of the last step. So the steps halve as they
/// near a landmark, down to the size that is needed beyond it.
double limit_by_approach(const Clock &clock, double usual, double target) {
  const Accuracy &accuracy = clock.accuracy;
  const double landmark = accuracy.outlook.landmark, distance = landmark - clock.time;
  double arrival = accuracy.step_beyond;
  if (accuracy.has_jump)
    arrival = first_share *
              find_onset_span(accuracy, std::min(usual, arrival),
                              target > landmark + 1e-6 * usual ? target - landmark : infinity);
  return std::max(arrival, distance / 2);
}

/// The pressure jumps as a valve shuts. So the steps halve towards the time at which one is
/// expected to, unless valves have only just moved, and may be fluttering.
double limit_by_valves(const System &system, double usual) {
  constexpr double least_share = 1.0 / 16;
  if (system.clock.accuracy.has_valve_moved(system.clock.steps))
    return infinity;
  const Fluid::State &fluid = system.fluid->state;
  double limit = infinity;
  for (std::size_t k = 0; k < fluid.ports.size(); ++k) {
    const PortState &port = fluid.ports[k];
    const double now = std::abs(port.flow), fall = std::abs(port.previous_flow) - now;
    if (system.problem.fluid.ports[k].circuit.direction != Circuit::Direction::both &&
        !port.is_shut && fall > 0)
      limit = std::min(limit, std::max(now / fall * fluid.last_step / 2, least_share * usual));
  }
  return limit;
}

double inviscid_limit(const System &system, double frequency) {
  return verlet_limit(system, 1 / (frequency * frequency), 0);
}

/// A sharp coupling's fastest modes are the fluid's finest. The error of the viscous sweeps takes
/// up to a quarter of their inertia when they change sign at every step.
double estimate_frequency(System &system, double time) {
  const double frequency = estimate_highest_frequency(system, time);
  if (std::none_of(
          system.bodies.begin(), system.bodies.end(),
          [](const Body &body) { return body.is_explicit() && body.volume->method.is_sharp(); }) ||
      frequency == 0)
    return frequency;
  return frequency / std::sqrt(1 - std::min(0.25, system.fluid->viscous_rate() * 2 / frequency));
}

/// In a creeping flow the step that the case would otherwise take may be stable far beyond the
/// inviscid limit. The mode that grows first changes sign at every step, and viscosity resists it
/// as (2 theta - 1) dt K does, next to the mass.
void update_viscous_frequency(System &system) {
  constexpr double worthwhile = 8; // of the viscous stiffness; below, the gain is small
  constexpr double credit = 0.75;  // the viscous sweeps leave an error of up to a quarter
  const TimeSettings &time = system.problem.time;
  Clock &clock = system.clock;
  clock.viscous_frequency = clock.viscous_step = 0;
  const double wanted =
      time.step.value_or(std::min(limit_by_cfl(system), time.guess_step()) / safety);
  const double limit = inviscid_limit(system, clock.frequency);
  const double stiffness = system.fluid->viscous_rate() * time.step.value_or(limit);
  if (clock.frequency == 0 || wanted <= limit || stiffness < worthwhile)
    return;
  const double duration = credit * (2 * ViscousIteration(stiffness, false).theta - 1) * wanted;
  const double frequency = estimate_highest_frequency(system, clock.time, duration);
  if (frequency > 0 && frequency < clock.frequency) {
    clock.viscous_frequency = frequency;
    clock.viscous_step = wanted;
  }
}

} // namespace

double limit_by_cfl(const System &system) {
  constexpr double safe = TimeSettings::safe_cfl;
  const Clock &clock = system.clock;
  // A bolder CFL number is given up once the run has had to go back.
  if (const std::optional<double> &cfl = system.problem.time.cfl)
    return (clock.rollbacks > 0 ? std::min(*cfl, safe) : *cfl) / clock.crossing_rate;
  const Fluid &fluid = *system.fluid;
  return std::max(
      safe / clock.crossing_rate,
      std::min({Passes::greatest_cfl / fluid.state.peak_rate, safe / clock.solid_rate,
                clock.accuracy.long_step, Passes::greatest_stiffness / fluid.viscous_rate()}));
}

void update_frequency(System &system) {
  Clock &clock = system.clock;
  const double steepness = system.contact->steepness();
  if (clock.steps < clock.estimate_step + clock.estimate_interval &&
      steepness <= 1.15 * clock.steepness + 0.3)
    return;
  clock.steepness = steepness;
  const double before = std::exchange(clock.frequency, estimate_frequency(system, clock.time));
  // A twitch may stiffen a muscle many times over between two estimates.
  const bool looks_ahead = has_explicit_muscle(system) && clock.step_limit > 0;
  if (looks_ahead)
    clock.frequency =
        std::max(clock.frequency,
                 estimate_frequency(system, std::min(clock.time + min_interval * clock.step_limit,
                                                     system.problem.time.end)));
  update_viscous_frequency(system);
  // Look again before the solid can have stiffened by half of the safety margin. Against viscosity
  // the step goes with the square of the frequency.
  double growth = before > 0 ? std::max(clock.frequency / before - 1, 1e-6) : 1;
  if (clock.viscous_step > 0)
    growth *= 2;
  const double interval = clock.estimate_interval * std::min(2.0, (1 - safety) / 2 / growth);
  clock.estimate_interval =
      std::clamp(long(interval), min_interval, looks_ahead ? min_interval : max_interval);
  clock.estimate_step = clock.steps;
}

double elastic_step_limit(const System &system) {
  const Clock &clock = system.clock;
  if (clock.viscous_step == 0)
    return inviscid_limit(system, clock.frequency);
  // 1 / omega^2 is the least of linear functions of dt, one a mode. So it lies above the line
  // through the two estimates, and beyond the second it does not fall.
  const double inertia = std::pow(clock.frequency, -2);
  const double drag = (std::pow(clock.viscous_frequency, -2) - inertia) / clock.viscous_step;
  return std::min(verlet_limit(system, inertia, drag),
                  inviscid_limit(system, clock.viscous_frequency));
}

double elastic_step_limit_at(System &system, double time) {
  const double frequency = estimate_frequency(system, time);
  if (frequency <= 1.01 * system.clock.frequency)
    return elastic_step_limit(system);
  const double ratio = system.clock.frequency / frequency;
  return std::max(inviscid_limit(system, frequency),
                  ratio > 0 ? ratio * ratio * elastic_step_limit(system) : 0);
}

double convective_step_limit(const System &system, double step) {
  const FluidSettings &fluid = system.problem.fluid;
  const Point &rates = system.fluid->state.crossing_rates;
  const double together = system.fluid->state.peak_rate / (rates[0] + rates[1] + rates[2] + 1e-300);
  return find_stable_step(fluid.domain.dim, together * rates,
                          fluid.viscous_rates(fluid.domain.levels), step);
}

Step automatic_step(const System &system) {
  const TimeSettings &time = system.problem.time;
  const Clock &clock = system.clock;
  const Accuracy &accuracy = clock.accuracy;
  Step step{time.max_step, StepLimit::maximum};
  for (const Step &other : {Step{limit_by_cfl(system), StepLimit::flow},
                            Step{safety * elastic_step_limit(system), StepLimit::solids},
                            Step{limit_by_loads(accuracy), StepLimit::loads}})
    if (other.size < step.size)
      step = other;
  if (clock.caution < 1)
    step = {clock.caution * step.size, StepLimit::rollback};
  if (const double limit = accuracy.step_limit; limit > 0 && limit < step.size)
    step = {limit, StepLimit::accuracy};
  if (const double limit = clock.ties.step_limit;
      limit > 0 && limit < step.size && has_ties(system))
    step = {limit, StepLimit::stray};
  if (const Hazard &hazard = clock.hazard;
      clock.time >= hazard.start && clock.time < hazard.end && safety * hazard.step < step.size)
    step = {safety * hazard.step, StepLimit::rollback};
  return step;
}

Step choose_step(System &system, double target) {
  const TimeSettings &time = system.problem.time;
  Clock &clock = system.clock;
  if (time.step) {
    // A tiny last step would magnify the solvers' errors in the pressure, so two share the rest.
    const double remaining = time.end - clock.time, n_steps = remaining / *time.step;
    return {n_steps < 1 + 1e-4 ? remaining
            : n_steps < 1.1    ? remaining / 2
                               : *time.step,
            StepLimit::fixed};
  }
  if (clock.hazard.end > 0 && clock.time >= clock.hazard.end) {
    clock.hazard = {};
    clock.estimate_interval = 0;
  }
  if (clock.hazard.start < clock.time + 1e-6 * system.fluid->state.last_step)
    clock.hazard.start = std::min(clock.hazard.start, clock.time); // arrived, but for round-off
  update_frequency(system);

  Step step = automatic_step(system);
  const double landmark = std::min(target, clock.accuracy.outlook.landmark);
  if (const double limit = limit_by_growth(system, step.size, landmark); limit < step.size)
    step = {limit, StepLimit::growth};
  if (const double limit = limit_by_contact(system); limit < step.size)
    step = {limit, StepLimit::contact};
  clock.step_limit = step.size;

  if (target - clock.time < step.size / 2)
    step.limit = StepLimit::output;

  if (const double limit =
          std::min(limit_by_approach(clock, step.size, target), limit_by_valves(system, step.size));
      limit < step.size)
    step = {limit, StepLimit::loads};
  if (const double limit = max_leap * system.fluid->state.last_step; limit > 0 && limit < step.size)
    step = {limit, StepLimit::growth};
  target = landmark;
  if (clock.hazard.start > clock.time && clock.hazard.start < target - 1e-6 * step.size)
    target = clock.hazard.start;
  const double remaining = target - clock.time;
  return {remaining / std::ceil(remaining / step.size * (1 - 1e-9)), step.limit};
}

} // namespace immersa
