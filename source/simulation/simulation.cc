#include <immersa/base/stopwatch.h>
#include <immersa/base/text.h>
#include <immersa/fluid/measures.h>
#include <immersa/input/variables.h>
#include <immersa/simulation/advice/diagnosis.h>
#include <immersa/simulation/control/loads.h>
#include <immersa/simulation/control/rigidity.h>
#include <immersa/simulation/leaving.h>
#include <immersa/simulation/monitors/energy_budget.h>
#include <immersa/simulation/monitors/readings.h>
#include <immersa/simulation/simulation.h>
#include <immersa/simulation/solid_solve.h>
#include <immersa/simulation/state/regrid.h>
#include <immersa/simulation/state/valves.h>
#include <immersa/simulation/time_step.h>

namespace immersa {

namespace {

constexpr long steps_per_snapshot = 200, steps_per_seepage = 101,
               steps_per_wall_load = 5; // odd, against aliasing
constexpr int max_retries = 5, max_surges = 6;

/// Collective.
void measure_seepage(const System &system, Body &body) {
  if (body.volume)
    body.seepage.measure(system.clock.time, *system.fluid, *body.volume);
  else
    body.seepage.measure(system.clock.time, *system.fluid, system.skins->slip_through(body.solid));
}

/// Collective. A solid starts with the velocity that the fluid has at its nodes.
void take_up_velocity(const Fluid &fluid, Solid &solid) {
  const SolidPartition &part = solid.part;
  std::vector<Point> nodes = part.mesh.nodes;
  for (int node = 0; node < part.n_nodes(); ++node)
    nodes[node] += part.at_node(solid.state.displacement, node);
  const std::vector<Point> velocities =
      sample_own(fluid.mesh, fluid.mesh.velocity, fluid.state.velocity, nodes);
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(solid.state.velocity, node, velocities[node]);
  solid.restart_path(0, solid.state.velocity);
  solid.state.previous_velocity = solid.state.velocity = solid.compute_velocity();
}

/// Where the run might have to go back to before the steps shrank for one.
bool is_near_onset(const Clock &clock) {
  const Accuracy &accuracy = clock.accuracy;
  return clock.time < accuracy.onset.end ||
         (accuracy.has_jump && clock.time + 2 * clock.step_limit > accuracy.outlook.landmark);
}

/// Collective. Brings the readings, the variables and the beats from the start of a step to its
/// end.
void follow_circuit(System &system, double start) {
  const Problem &problem = system.problem;
  take_readings(system);
  integrate_variables(problem.variables, start, system.clock.time);
  for (std::size_t i = 0; i < problem.beats.size(); ++i)
    problem.beats[i].advance(system.beats[i], system.clock.time);
}

} // namespace

Simulation::Simulation(const Problem &problem, const Communicator &comm,
                       std::optional<Checkpoint> start)
    : system{problem, comm} {
  reset_variables(problem.variables);
  system.beats.resize(problem.beats.size());
  int next_rank = 0; // small solids take turns
  std::vector<const Solid *> solids;
  std::vector<Solid *> skinned;
  for (std::size_t b = 0; b < problem.solids.size(); ++b) {
    Body &body = system.bodies.emplace_back(problem, b, comm, next_rank);
    next_rank = (next_rank + body.solid.part.n_parts) % comm.size();
    solids.push_back(&body.solid);

    if (!body.volume)
      skinned.push_back(&body.solid);
  }
  if (!skinned.empty())
    system.skins.emplace(skinned, problem.fluid, problem.sides, problem.time.end, comm);
  system.contact.emplace(solids, problem.sides, problem.fluid.domain.min_h(), comm);
  for (const TracerSeeds &seeds : problem.tracers)
    system.tracers.push_back(seeds.points);

  system.loads = list_loads(system);
  if (start)
    restore(std::move(*start), system);
  else
    start_at_zero();
  system.attach_scalars();
  watchdog.check_given_step(system);
  if (!problem.time.step)
    snapshot.take(system);
}

void Simulation::start_at_zero() {
  const Communicator &comm = system.comm;
  for (Body &body : system.bodies) {
    NodalValues force;
    const std::optional<Fault> fault =
        body.solid.compute_force(0, body.solid.state.displacement, force);
    comm.fail_together<InputError>(body.solid.find_invalid_input());
    comm.fail_together<InputError>(fault
                                       ? body.solid.model.section.describe("Initial displacement") +
                                             ": " + fault->describe(body.solid.part.dim())
                                       : "");
  }
  start_fluid(system);
  comm.fail_together<InputError>(system.fluid->find_invalid_input());
  if (!Watchdog::measure_crossing_rate(system))
    throw InputError(system.problem.fluid.section.describe("Initial velocity") +
                     ": the value is not finite at some node");
  for (Body &body : system.bodies)
    if (body.volume)
      body.volume->start(*system.fluid);
    else
      take_up_velocity(*system.fluid, body.solid);
  if (system.skins)
    system.skins->restore(0);
  follow_circuit(system, 0);
  update_frequency(system);
  open_ledger(system, {});
  errors.restart(system);
}

void Simulation::prepare_step() {
  const bool jumps = !system.problem.time.step && look_ahead(system);
  regrid_if_needed(system);
  follow_valves(system, jumps);
  keep_bodies_rigid(system);
  follow_leaving_bodies(system);
  if (jumps)
    errors.restart(system);
  errors.prepare(system);
}

std::optional<Instability> Simulation::advance(double target) {
  const TimeSettings &settings = system.problem.time;
  prepare_step();
  const Step step = choose_step(system, target);
  const double start = time();
  const long number = system.clock.steps + 1;
  if (system.clock.step_limit > 0 && step.size < 1e-13 * start) {
    const Symptom symptom = step.limit == StepLimit::solids ? Symptom::oscillation : Symptom::surge;
    throw RunError(concat("the stable step has fallen to ", step.size, " at t = ", start, ". ",
                          diagnose(system, symptom, false, {})));
  }
  try {
    try_step(step, target);
  } catch (const Instability &error) {
    const std::string what =
        concat(error.what(), ", at t = ", start + step.size, " (step ", number, ")");
    if (settings.step || n_retries == max_retries)
      throw RunError(what + ". " + diagnose(system, error.symptom, n_retries > 0, overstep()));
    roll_back(error.symptom, start, step.size);
    return Instability(error.symptom, what);
  }
  return {};
}

/// Returns the step that could be taken: this one, or a smaller.
Step Simulation::take_step_within(Step step) {
  constexpr int max_failures = 6;
  for (int n_failures = 0;;) {
    const auto [refusal, fault] = take_step(system, step.size);
    if (!refusal) {
      check_valves(system);
      watchdog.check_step(system, step.size, fault);
      return step;
    }
    if (refusal->cause == Refusal::Cause::stray)
      step = {std::min(step.size, automatic_step(system).size), StepLimit::stray};
    else if (++n_failures <= max_failures && !system.problem.time.step)
      step = {0.3 * step.size, StepLimit::newton};
    else {
      Watchdog::blame_input(system);
      blame_tethers(system);
      throw Instability(Symptom::no_motion, refusal->what);
    }
    system.clock.step_limit = std::min(system.clock.step_limit, step.size);
  }
}

void Simulation::try_step(Step step, double target) {
  const TimeSettings &settings = system.problem.time;
  Clock &clock = system.clock;
  step = take_step_within(step);

  const double start = clock.time;
  clock.time += step.size;
  for (const double landmark : {target, settings.end})
    if (std::abs(clock.time - landmark) < 1e-6 * step.size)
      clock.time = landmark;
  ++clock.steps;
  ++clock.steps_by_limit[int(step.limit)];
  system.ledger.history.squared_steps += step.size * step.size;
  clock.cells_crossed += clock.crossing_rate * step.size;
  {
    const ScopedTimer timer(system.seconds.scalars);
    system.scalars.advance(start);
  }
  follow_circuit(system, start);
  watchdog.check_given_step(system);
  errors.measure(system, step.limit);
  if (clock.steps > 1 && clock.steps == clock.accuracy.onset.step + 1)
    clock.estimate_interval = 0; // it may be a law that has jumped

  if (repeat_onset_if_missed())
    return;
  const bool is_steady = settling.check_steady(system),
             is_periodic = settling.check_periodic(system);
  const bool is_last = is_steady || is_periodic || is_at_end();
  const bool is_sound = watchdog.check_energy(system, step.limit, is_last);
  steady = is_steady;
  periodic = is_periodic;
  if (clock.steps % steps_per_seepage == 0 || is_last) {
    const ScopedTimer timer(system.seconds.coupling);
    for (Body &body : system.bodies)
      if (!body.has_left())
        measure_seepage(system, body);
  }

  // A step that stability sets is far shorter than the averages need.
  const bool is_short = is_of_stability(step.limit) || step.limit == StepLimit::fixed;
  if (!is_short || clock.steps % steps_per_wall_load == 0 || is_last)
    for (Body &body : system.bodies)
      for (WallLoad &load : body.wall_loads)
        load.accumulate(system, body.last_time(clock.time));
  if (!settings.step && is_sound && clock.steps >= snapshot.clock.steps + steps_per_snapshot &&
      !watchdog.is_suspicious() && clock.time > failure_time && !is_near_onset(clock)) {
    n_retries = n_surges = 0;
    clock.caution = std::min(1.0, 1.03 * clock.caution);
    snapshot.take(system);
  }
}

bool Simulation::repeat_onset_if_missed() {
  constexpr int max_attempts = 6; // in the whole run, since what they find holds for later onsets
  const Onset &onset = system.clock.accuracy.onset;
  if (n_missed == max_attempts || !errors.has_missed_onset(system, missed_peak))
    return false;
  ++n_missed;
  missed_peak = onset.peak;
  snapshot.clock.accuracy.longest_onset = (onset.end - onset.start) / Onset::spans / 10;
  snapshot.restore(system);
  watchdog = {};
  settling = {};
  return true;
}

/// The step from `start` has failed. If it shows why, the run goes back and takes the step that is
/// needed, where it is needed. Otherwise all steps shrink.
void Simulation::roll_back(Symptom symptom, double start, double dt) {
  // The speed after a step that was far too long is no guide, so a sudden load is closed in on.
  constexpr double largest_cut = 30;
  const double for_flow = limit_by_cfl(system);
  const bool has_surged = for_flow < dt / 2;
  failure_time = std::max(failure_time, start + dt);
  ++snapshot.clock.rollbacks;
  snapshot.clock.estimate_interval = snapshot.clock.ties.estimate_interval = 0;
  if (has_surged)
    snapshot.clock.hazard = {start, start + dt, std::max(for_flow, dt / largest_cut)};
  const bool is_explained = has_surged && symptom == Symptom::surge && n_surges < max_surges;
  if (is_explained)
    ++n_surges;
  else {
    ++n_retries;
    snapshot.clock.caution *= 0.6;
  }
  snapshot.restore(system);
  watchdog = {};
  settling = {};

  // A law that stiffens with time may have outrun the estimate of the frequency.
  if (const double limit = elastic_step_limit_at(system, start + dt);
      limit < 0.8 * elastic_step_limit(system)) {
    snapshot.clock.hazard = {time(), failure_time, limit};
    system.clock.hazard = snapshot.clock.hazard;
  }
}

} // namespace immersa
