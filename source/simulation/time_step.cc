#include <immersa/base/stopwatch.h>
#include <immersa/base/text.h>
#include <immersa/fluid/measures.h>
#include <immersa/simulation/time_step.h>
#include <immersa/simulation/tracers.h>

namespace immersa {

namespace {

FlowScales measure_scales(const Fluid &fluid) {
  FlowScales scales{0, compute_pressure_range(fluid)};
  const Domain &domain = fluid.mesh.domain;
  for (int d = 0; d < domain.dim; ++d)
    scales.speed = std::max(scales.speed, fluid.state.crossing_rates[d] * domain.h()[d]);
  return scales;
}

template <typename Work>
decltype(auto) timed(double &seconds, const Work &work) {
  const ScopedTimer timer(seconds);
  return work();
}

[[noreturn]] void report_escape(const System &system, const Solid &solid,
                                const NodalValues &displacement) {
  const Domain &domain = system.problem.fluid.domain;
  std::string where;
  for (int node = 0; node < solid.part.n_nodes() && where.empty(); ++node)
    if (const Point x = solid.part.mesh.nodes[node] + solid.part.at_node(displacement, node);
        !domain.holds(x))
      where = " at " + to_string(x, domain.dim);
  const std::string what = concat("solid ", quote(solid.model.name()), " has left the box",
                                  system.comm.first_message(where));
  if (system.clock.crossing_rate * system.fluid->state.last_step > 1 ||
      (solid.model.dynamics.contact != Dynamics::Contact::off && !solid.model.is_driven()))
    throw Instability(Symptom::surge, what);
  throw RunError(concat(what, ", through a wall, at t = ", system.clock.time, " (step ",
                        system.clock.steps + 1,
                        "). Try a larger box, a tether, or an earlier End time."));
}

} // namespace

std::optional<Fault> take_step(System &system, double dt) {
  constexpr int steps_per_rule_check = 10;
  Fluid &fluid = *system.fluid;
  Timings &seconds = system.seconds;
  EnergyBudget &sums = system.ledger.sums;
  const Solid::Interval step{system.clock.time, dt, fluid.state.last_step};
  std::optional<Fault> fault;

  for (std::size_t b = 0; b < system.bodies.size(); ++b) {
    if (system.bodies[b].has_left())
      continue;
    Solid &solid = system.bodies[b].solid;
    Coupling &coupling = system.bodies[b].coupling;
    const Solid::MidpointForce force = timed(seconds.solid, [&] {
      return solid.tied ? solid.take_tie_force(step)
                        : solid.compute_midpoint_force(step, system.contact->force_on(b));
    });
    const NodalValues &midpoint = solid.last_midpoint();
    if (force.fault)
      fault = force.fault;
    const ScopedTimer timer(seconds.coupling);
    if (system.clock.steps % steps_per_rule_check == 0) {
      coupling.points.adapt_rules(midpoint);
      if (solid.constraints) // the paper's method keeps its points
        coupling.points.shrink_rules(midpoint);
    }
    if (!coupling.move_to(fluid.mesh, midpoint))
      report_escape(system, solid, midpoint);
    coupling.spread(force.density, fluid.force());
  }

  const Fluid::Energies flow = timed(seconds.fluid, [&] { return fluid.advance(step.time, dt); });
  sums.work += flow.work;
  sums.viscous += flow.viscous;
  sums.numerical += flow.numerical;
  sums.withheld += flow.withheld;
  sums.admitted += flow.admitted;

  const FlowScales scales = system.problem.coupling.method->is_sharp() && !system.bodies.empty()
                                ? measure_scales(fluid)
                                : FlowScales();
  for (Body &body : system.bodies) {
    if (body.has_left())
      continue;
    timed(seconds.coupling, [&] {
      body.coupling.interpolate_step(fluid.state.previous_velocity, fluid.state.velocity,
                                     body.moments);
    });
    const Solid::Energies own =
        timed(seconds.solid, [&] { return body.solid.complete_step(step, scales, body.moments); });
    sums.work += own.work;
    sums.damping += own.damping;
  }
  for (std::vector<Point> &points : system.tracers)
    advect_tracers(fluid, points);
  return fault;
}

} // namespace immersa
