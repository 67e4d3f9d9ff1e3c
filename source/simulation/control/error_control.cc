#include <immersa/simulation/control/error_control.h>

#include <immersa/fluid/measures.h>
#include <immersa/fluid/mesh/registers.h>

namespace immersa {

namespace {

// What (omega dt)^2 may be.
constexpr double flow_tolerance = 0.005;   ///< Crank-Nicolson then errs in phase by 0.04 %
constexpr double solid_tolerance = 0.0006; ///< backward differences then damp 0.02 % a period

/// A size counts as what it will be after so many steps, or nothing could start from zero.
constexpr double steps_ahead = 16;

constexpr long steps_per_window = 32; ///< a quarter of a period, or more

/// After an onset, differences in time reach back across it for some steps. A valve gives a blow as
/// it moves, and a node in contact as it changes its facet. No step could follow those.
bool is_smooth(const System &system) {
  constexpr long after_onset = 3;
  const Clock &clock = system.clock;
  const PortStates &ports = system.fluid->state.ports;
  return clock.steps > clock.accuracy.onset.step + after_onset &&
         !clock.accuracy.has_valve_moved(clock.steps) && !clock.accuracy.has_hopped(clock.steps) &&
         std::none_of(ports.begin(), ports.end(), std::mem_fn(&PortState::has_just_moved));
}

/// From a change of the slope times the last step to a second derivative.
double to_bend(const Fluid::State &state, double difference) {
  return difference / (state.last_step * (state.last_step + state.step_before) / 2);
}

/// The errors that the solvers leave in the velocity: those of the pressure, and of the solids'
/// positions.
double estimate_noise(const System &system, double pressure, double speed) {
  const Fluid &fluid = *system.fluid;
  const double h = fluid.mesh.domain.min_h(), dt = fluid.state.last_step;
  const double accuracy =
      fluid.projection().solver().is_iterative() ? 10 * fluid.settings.solver_tolerance : 1e-12;
  const bool has_newton =
      std::any_of(system.bodies.begin(), system.bodies.end(), [](const Body &body) {
        return body.solid.implicit && !body.solid.model.is_driven();
      });
  return accuracy * (speed + pressure * dt / (fluid.settings.density * h)) +
         (has_newton ? 1e-9 * h / dt : 0);
}

/// A solid's errors need not be small beside its own motion, if they are beside this speed. It is
/// the fluid's, and counts in full once the flow's own limit is near.
double find_speed_of_flow(const System &system) {
  const Fluid::State &state = system.fluid->state;
  const double rate = norm(state.crossing_rates);
  return rate * system.problem.fluid.domain.min_h() *
         std::clamp(rate * state.last_step / TimeSettings::safe_cfl, 0.03, 1.0);
}

void measure_solids(System &system) {
  Accuracy &accuracy = system.clock.accuracy;
  const double h = system.problem.fluid.domain.min_h(), dt = system.fluid->state.last_step;
  for (std::size_t b = 0; b < system.bodies.size(); ++b) {
    const Solid &solid = system.bodies[b].solid;
    if (!solid.implicit || solid.model.is_driven() || solid.has_left())
      continue;
    const Trajectory &path = solid.implicit->path;
    std::array<double, 3> sizes{solid.part.own_dot(path.position, path.position),
                                solid.part.own_dot(path.position_slope, path.position_slope),
                                solid.part.own_dot(path.bend, path.bend)};
    system.comm.sum(sizes.data(), sizes.size());
    for (double &size : sizes)
      size = std::sqrt(size / solid.model.n_nodes);
    const auto [displacement, speed, acceleration] = sizes;
    SolidGauge &own = accuracy.solids[b];
    own.is_speeding_up = speed > 1.002 * own.gauge.peak;
    own.reach = std::max(own.reach, displacement + steps_ahead * dt *
                                                       std::max(speed, find_speed_of_flow(system)));
    own.gauge.note(speed, is_smooth(system) ? acceleration - 1e-9 * h / (dt * dt) : 0);
  }
}

/// Until the fluid has moved, what is read from it is noise, and so are the variables that follow.
void measure_circuits(System &system, bool has_moved) {
  const std::vector<double> values = list_circuit_values(system);
  const Fluid::State &fluid = system.fluid->state;
  std::vector<Track> &tracks = system.clock.accuracy.tracks;
  const bool is_noise = !has_moved && !system.problem.instruments.empty();
  const bool is_new = tracks.size() != values.size();
  tracks.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    Track &track = tracks[i];
    if (is_new)
      track = {values[i], values[i], 0, 0, {}};
    const double change = values[i] - std::exchange(track.value, values[i]);
    const double turn =
        std::abs(change - fluid.last_step * std::exchange(track.slope, change / fluid.last_step));
    track.range = std::max(track.range, std::abs(track.value - track.first));
    // The variables are integrated to 1e-8 of their values.
    const double bend = to_bend(fluid, turn - 1e-7 * std::abs(track.value));
    track.gauge.note(track.range + steps_ahead * std::abs(change),
                     is_smooth(system) && !is_noise ? bend : 0);
  }
}

template <typename Function>
void for_each_gauge(Accuracy &accuracy, const Function &f) {
  f(accuracy.fluid);
  f(accuracy.slip);
  f(accuracy.seepage);
  for (SolidGauge &solid : accuracy.solids)
    f(solid.gauge);
  for (Track &track : accuracy.tracks)
    f(track.gauge);
}

/// A skin's shear follows the flow by slipping, and so lags by some steps where the flow creeps.
/// Near the flow's own limit it is left to do so.
double find_slip_tolerance(const System &system) {
  constexpr double least = 0.01, at_limit = 0.1; // as shares of the fluid's speed
  const double crossed = system.clock.crossing_rate * system.fluid->state.last_step;
  return least + at_limit * std::pow(crossed / TimeSettings::safe_cfl, 3);
}

/// The square of one over the step that a solid allows. The errors of a growing motion are
/// outgrown, but for the energy that they give a heavy solid. Those of a swing add up, period after
/// period, even if it is small beside the displacement that it rides on. A solid that is mostly
/// fluid may change as fast as the flow does.
double judge_solid(const System &system, std::size_t number, double crossing_rate) {
  const auto &[gauge, reach, is_speeding_up] = system.clock.accuracy.solids[number];
  const Solid &solid = system.bodies[number].solid;
  const double density = solid.scales.density;
  const double of_fluid = density / (density + std::max(solid.model.dynamics.excess_density, 0.0));
  constexpr double carried_share = 0.3; // with all of it, the fluid within would lag too far
  const double carried = std::pow(carried_share * of_fluid * crossing_rate, 2);
  const double of_displacement = gauge.bend_over(reach) - carried;
  if (is_speeding_up)
    return of_displacement / std::max(of_fluid * flow_tolerance, 2 * solid_tolerance);
  constexpr double least_swing = 1e-3; // of the displacement
  const double of_velocity =
      std::min(std::pow(gauge.bend_over(gauge.size() + find_speed_of_flow(system)), 2),
               gauge.bend_over(least_swing * reach)) -
      carried;
  return std::max(of_displacement / solid_tolerance, of_velocity / flow_tolerance);
}

/// The changes that a flow of this crossing rate carries past the nodes, and the ringing of
/// explicit solids, have their own limits. Those are left out here.
double find_step(const System &system, double crossing_rate) {
  const Clock &clock = system.clock;
  const Accuracy &accuracy = clock.accuracy;
  double of_flow = accuracy.fluid.bend_over(accuracy.fluid.size());
  for (const Track &track : accuracy.tracks)
    of_flow = std::max(of_flow, track.gauge.bend_over(track.gauge.peak));
  double largest =
      (of_flow - std::pow(crossing_rate, 2) - std::pow(clock.frequency, 2)) / flow_tolerance;
  for (std::size_t b = 0; b < system.bodies.size(); ++b)
    largest = std::max(largest, judge_solid(system, b, crossing_rate));
  const double of_slip =
      find_slip_tolerance(system) / accuracy.slip.bend_over(accuracy.fluid.size());
  return clock.caution * std::min(largest > 0 ? 1 / std::sqrt(largest) : infinity, of_slip) /
         system.problem.time.resolution;
}

/// Passes do nothing for the pressure or the skins. So they lengthen a step only while the whole
/// motion is slow beside it, and while little fluid seeps through a skin as its load changes.
double find_long_step(const System &system) {
  constexpr double most_seepage = 4e-4; // of the fluid's greatest speed
  const Clock &clock = system.clock;
  if (!system.skins ||
      !is_smooth(system)) // without skins, passes are most of a step and save little
    return 0;
  const double speed = clock.crossing_rate * system.problem.fluid.domain.min_h();
  const double of_skins = clock.caution / system.problem.time.resolution *
                          std::sqrt(most_seepage / clock.accuracy.seepage.bend_over(speed));
  return std::min({find_step(system, 0), of_skins, system.problem.time.end});
}

/// Some changes take a number of steps, however short these are: a skin's tractions settle so,
/// after any change of the step too. They must not be chased. So the step falls quickly only to a
/// quarter, and from there so slowly that they die away.
double bound_shrinking(Accuracy &accuracy, double step) {
  constexpr double quickly = 0.8, slowly = 0.98, reach = 0.25;
  accuracy.least_limit = std::clamp(slowly * accuracy.least_limit, reach * step, step);
  return std::max(quickly * step, accuracy.least_limit);
}

} // namespace

std::vector<double> list_circuit_values(const System &system) {
  std::vector<double> values;
  const std::vector<Port> &ports = system.problem.fluid.ports;
  for (std::size_t k = 0; k < ports.size(); ++k) {
    if (ports[k].circuit.capacitance > 0)
      values.push_back(system.fluid->state.ports[k].stored_pressure);
    if (ports[k].circuit.muscle_capacitance > 0)
      values.push_back(system.fluid->state.ports[k].muscle_pressure);
  }
  for (const Variable &variable : system.problem.variables)
    if (variable.signal)
      values.push_back(variable.signal->value);
  return values;
}

void ErrorControl::prepare(const System &system) {
  constexpr long steps_per_look = 8; // while stability sets the step
  is_due =
      !system.problem.time.step && (follows_closely || system.clock.steps % steps_per_look == 0);
  if (is_due)
    older_velocity = system.fluid->state.previous_velocity;
}

void ErrorControl::measure_fluid(System &system) {
  const Fluid &fluid = *system.fluid;
  const Fluid::State &state = fluid.state;
  const double ratio = state.step_before > 0 ? state.last_step / state.step_before : 0;
  const double *mass = fluid.operators.velocity_mass.counted[0];
  Simd of_size{}, of_change{}, of_turn{};
  for_each_register(state.velocity, [&](std::size_t i, std::size_t node) {
    const Simd now = load(state.velocity[0] + i), then = load(state.previous_velocity[0] + i);
    const Simd turn = now - then - ratio * (then - load(older_velocity[0] + i));
    of_size += load(mass + node) * now * now;
    of_change += load(mass + node) * (now - then) * (now - then);
    of_turn += load(mass + node) * turn * turn;
  });
  std::array sums{sum_of_lanes(of_size), sum_of_lanes(of_change), sum_of_lanes(of_turn), 0.0};
  for (std::size_t node = 0; node < state.pressure.n_nodes(); ++node)
    sums[3] +=
        fluid.operators.pressure_mass.counted[0][node] * std::pow(state.pressure[0][node], 2);
  system.comm.sum(sums.data(), sums.size());
  for (double &sum : sums)
    sum = std::sqrt(sum / fluid.mesh.domain.volume());
  const auto [size, change, turn, pressure] = sums;

  speed = size;
  least_speed = estimate_noise(system, pressure, size);
  Accuracy &accuracy = system.clock.accuracy;
  accuracy.fluid.note(size + steps_ahead * change,
                      is_smooth(system) ? to_bend(state, turn - least_speed) : 0);
  if (system.skins) { // where inertia rules the finest modes, the lag is of second order
    const double creeping = fluid.viscous_stiffness() / (fluid.viscous_stiffness() + 10);
    accuracy.slip.note(0, creeping * (system.skins->shear_lag() - least_speed) / state.last_step);
    accuracy.seepage.note(0, is_smooth(system) ? (system.skins->mean_seepage() - least_speed) /
                                                     std::pow(state.last_step, 2)
                                               : 0);
  }
  accuracy.onset.peak = std::max(accuracy.onset.peak, speed);
}

void ErrorControl::measure(System &system, StepLimit limit) {
  // A new step has its cost, in tangents and mobilities, and one that kept time with a swing would
  // feed it.
  constexpr double least_fall = 1.1, least_rise = 1.3;
  Clock &clock = system.clock;
  Accuracy &accuracy = clock.accuracy;
  accuracy.solids.resize(system.bodies.size());
  if (system.contact->has_left_a_facet())
    accuracy.hop_step = clock.steps;
  if (clock.steps % steps_per_window == 0) {
    for_each_gauge(accuracy, std::mem_fn(&Gauge::open_window));
    accuracy.load_rates = {0, accuracy.load_rates[0]};
  }
  accuracy.load_rates[0] = std::max(accuracy.load_rates[0], 1 / accuracy.outlook.step);
  measure_circuits(system, accuracy.fluid.peak > 100 * least_speed);
  if (!is_due)
    return;
  measure_fluid(system);
  measure_solids(system);

  accuracy.long_step = find_long_step(system);
  const double wanted =
      std::max(find_step(system, clock.crossing_rate), bound_shrinking(accuracy, clock.step_limit));
  if (wanted > least_rise * accuracy.step_limit || least_fall * wanted < accuracy.step_limit)
    accuracy.step_limit = wanted < infinity ? wanted : 0;
  follows_closely = !is_of_stability(limit) || wanted < 2 * clock.step_limit;
}

void ErrorControl::restart(System &system) {
  follows_closely = true;
  Accuracy &accuracy = system.clock.accuracy;
  for_each_gauge(accuracy, [](Gauge &gauge) { gauge.bends = {}; });
  accuracy.step_limit = accuracy.long_step = 0;
  accuracy.onset = {system.clock.steps};
  const double mass = system.problem.fluid.density * system.problem.fluid.domain.volume();
  accuracy.onset.before = std::sqrt(2 * compute_kinetic_energy(*system.fluid) / mass);
}

/// A swing that the steps are too long for seems the faster, the shorter they are made. What seems
/// slower instead is an error of the first step, and shorter ones would not pay.
bool ErrorControl::has_missed_onset(const System &system, double last_peak) const {
  const Onset &onset = system.clock.accuracy.onset;
  return is_due && system.clock.time < onset.end &&
         onset.peak > 2 * std::max({onset.before, speed, 1e3 * least_speed}) &&
         onset.peak > last_peak / 2;
}

} // namespace immersa
