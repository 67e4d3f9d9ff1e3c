#include <immersa/base/text.h>
#include <immersa/simulation/regrid.h>
#include <immersa/simulation/simulation.h>
#include <immersa/simulation/step_control.h>
#include <immersa/simulation/time_step.h>

namespace immersa {

namespace {

constexpr long steps_per_snapshot = 200;
constexpr int max_retries = 5;

} // namespace

Simulation::Simulation(const Problem &problem, const Communicator &comm,
                       std::optional<Checkpoint> start)
    : system{problem, comm} {
  int next_rank = 0; // small solids take turns
  for (const SolidModel &model : problem.solids) {
    Body &body = system.bodies.emplace_back(problem, model, comm, next_rank);
    body.coupling.points.adapt_rules(body.solid.state.displacement);
    next_rank = (next_rank + body.solid.part.n_parts) % comm.size();
  }
  for (const TracerSeeds &seeds : problem.tracers)
    system.tracers.push_back(seeds.points);

  if (start)
    restore(std::move(*start), system);
  else {
    for (Body &body : system.bodies) {
      NodalValues force;
      const std::string trouble = body.solid.compute_force(0, body.solid.state.displacement, force);
      comm.fail_together<InputError>(body.solid.find_invalid_input());
      comm.fail_together<InputError>(
          trouble.empty()
              ? ""
              : body.solid.model.section.describe("Initial displacement") + ": " + trouble);
    }
    start_fluid(system);
    comm.fail_together<InputError>(system.fluid->find_invalid_input());
    if (!Watchdog::measure_crossing_rate(system))
      throw InputError(problem.fluid.section.describe("Initial velocity") +
                       ": the value is not finite at some node");
    for (Body &body : system.bodies)
      if (const Field &u = system.fluid->state.velocity;
          body.coupling.move_to(system.fluid->mesh, body.solid.state.displacement)) {
        body.coupling.interpolate(u, u, false, body.moments);
        body.solid.complete_step(0, body.moments);
        body.solid.state.previous_velocity = body.solid.state.velocity;
      }
  }
  update_frequency(system);
  take_snapshot();
}

std::string Simulation::advance(double target) {
  const TimeSettings &settings = system.problem.time;
  Clock &clock = system.clock;
  if (regrid_if_needed(system))
    take_snapshot();
  const double dt = choose_step(system, target);
  if (dt < 1e-13 * clock.time)
    throw RunError(
        concat("the stable step has fallen to ", dt, " at t = ", clock.time, ". ", advice()));
  try {
    watchdog.check_step(system, dt, take_step(system, dt));
  } catch (const Instability &error) {
    std::string what =
        concat(error.what(), ", at t = ", clock.time + dt, " (step ", clock.steps + 1, ")");
    if (settings.step || n_retries++ == max_retries)
      throw RunError(what + ". " + advice());
    failure_time = std::max(failure_time, clock.time + dt);
    roll_back();
    return what;
  }

  clock.time += dt;
  for (const double landmark : {target, settings.end})
    if (std::abs(clock.time - landmark) < 1e-6 * dt)
      clock.time = landmark;
  ++clock.steps;
  clock.cells_crossed += clock.crossing_rate * dt;
  steady = watchdog.check_steady(system);

  if (clock.steps >= snapshot.clock.steps + steps_per_snapshot && !watchdog.is_suspicious() &&
      clock.time > failure_time) {
    n_retries = 0;
    clock.caution = std::min(1.0, 1.03 * clock.caution);
    take_snapshot();
  }
  return "";
}

void Simulation::take_snapshot() {
  snapshot.clock = system.clock;
  if (system.problem.time.step)
    return;
  snapshot.fluid = system.fluid->state;
  snapshot.tracers = system.tracers;
  snapshot.solids.clear();
  snapshot.meshed_displacements.clear();
  snapshot.rules.clear();
  for (const Body &body : system.bodies) {
    snapshot.solids.push_back(body.solid.state);
    snapshot.meshed_displacements.push_back(body.meshed_displacement);
    snapshot.rules.push_back(body.coupling.points.rules());
  }
}

void Simulation::roll_back() {
  snapshot.clock.caution *= 0.6;
  ++snapshot.clock.rollbacks;
  system.clock = snapshot.clock;
  system.fluid->state = snapshot.fluid;
  system.fluid->force().set_zero();
  system.tracers = snapshot.tracers;
  for (std::size_t b = 0; b < system.bodies.size(); ++b) {
    Body &body = system.bodies[b];
    body.solid.state = snapshot.solids[b];
    body.meshed_displacement = snapshot.meshed_displacements[b];
    body.coupling.points.set_rules(snapshot.rules[b]);
    body.coupling.forget_fluid();
  }
  watchdog = {};
}

std::string Simulation::advice() const {
  if (!system.problem.time.step)
    return "Smaller steps did not help. Try finer meshes, gentler loads, or more stabilization (a "
           "higher Numerical Poisson ratio, with modified invariants).";
  const double limit = elastic_step_limit(system);
  return "Try Step size = auto, or a smaller step" +
         (limit < infinity
              ? concat("; the solids were stable below about ", limit, " at the start.")
              : ".");
}

} // namespace immersa
