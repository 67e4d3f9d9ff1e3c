// One step, as doc/method.md states it. Solids with a skin are solved between a prediction of the
// fluid and its correction. The others follow Algorithm 1 of Vadala-Roth et al. (2020): their
// forces are spread before the fluid's step, and they move with its velocity afterwards.

#include <immersa/simulation/time_step.h>

#include <immersa/base/stopwatch.h>
#include <immersa/simulation/control/tie_control.h>
#include <immersa/simulation/leaving.h>
#include <immersa/simulation/solid_solve.h>
#include <immersa/simulation/tracers.h>

namespace immersa {

namespace {

template <typename Work>
decltype(auto) timed(double &seconds, const Work &work) {
  const ScopedTimer timer(seconds);
  return work();
}

class TimeStep {
public:
  TimeStep(System &whole, double dt)
      : system(whole), fluid(*system.fluid), sums(system.ledger.sums),
        seconds(system.seconds), interval{system.clock.time, dt, fluid.state.last_step},
        middle(interval.time + dt / 2), expected(system.bodies.size()) {}

  StepOutcome take() {
    expect_midpoints();
    if (has_volume_couplings()) {
      if (std::optional<Refusal> refusal = solve_tied_solids())
        return {refusal, {}};
      spread_volume_forces();
    }

    if (!system.skins)
      book(timed(seconds.fluid, [&] { return fluid.advance(interval.time, interval.dt); }));
    else if (std::optional<Refusal> refusal = advance_with_skins())
      return {refusal, {}};

    const Contact::Energies of_contact = system.contact->accept();
    sums.work += of_contact.work;
    sums.of_contact += of_contact.made;
    for (Body &body : system.bodies)
      if (body.volume && !body.has_left())
        follow_fluid(*body.volume);
    for (std::vector<Point> &points : system.tracers)
      advect_tracers(fluid, points);
    return {{}, fault};
  }

private:
  std::optional<Refusal> advance_with_skins() {
    SurfaceCoupling &skins = *system.skins;

    // 1. Advance the fluid under the last tractions.
    if (timed(seconds.coupling,
              [&] { return skins.spread_last_tractions(fluid, interval.time, interval.dt); }))
      system.skin_newton.forget_tangent();
    const Fluid::Prediction prediction =
        timed(seconds.fluid, [&] { return fluid.predict(interval.time, interval.dt); });
    timed(seconds.coupling, [&] { skins.aim(fluid, prediction); });

    // 2. Solve the solids with the smooth pressures, the circuits and the valves.
    // 3. Find the fluid's linear answer to the change of the tractions.
    SolidSolve solids(system, system.skin_newton, list_skinned(), &skins.border(), midpoints,
                      middle);
    do {
      if (const auto failure = timed(seconds.solid, [&] { return solids.solve(); }))
        return go_back(*failure);
    } while (skins.border().switch_valve() ||
             !timed(seconds.coupling, [&] { return skins.respond(fluid); }));

    // 4. Add that answer. What the two sides' works do not cancel, the skins have taken.
    book(timed(seconds.fluid, [&] { return fluid.correct(skins.border().ports()); }));
    const double work = timed(seconds.coupling, [&] { return skins.accept(); });
    double taken = -work - solids.accept();
    for (Body &body : system.bodies)
      if (body.has_skin()) {
        taken += body.solid.end_implicit_step(interval.dt);
        sums.damping += body.solid.slide(interval.time, interval.dt);
        check_walls(system, body.solid);
      }
    sums.damping += taken;
    sums.of_skins += taken;
    return {};
  }

  /// Solids that are coupled through their volume have already moved, so only a rollback helps
  /// them.
  Refusal go_back(const std::string &failure) {
    if (has_volume_couplings())
      throw Instability(Symptom::no_motion, failure);
    fluid.retract();
    return {Refusal::Cause::no_convergence, failure};
  }

  std::vector<SolidSolve::Member> list_skinned() const {
    std::vector<SolidSolve::Member> members;
    for (std::size_t b = 0; b < system.bodies.size(); ++b)
      if (const Body &body = system.bodies[b]; !body.volume)
        members.push_back({b, body.has_left() ? nullptr : &system.skins->attachment(body.solid)});
    return members;
  }

  bool has_volume_couplings() const {
    return std::any_of(system.bodies.begin(), system.bodies.end(),
                       [](const Body &body) { return body.volume && !body.has_left(); });
  }

  /// Where contact finds each solid until it has been solved for.
  void expect_midpoints() {
    for (std::size_t b = 0; b < system.bodies.size(); ++b) {
      Body &body = system.bodies[b];
      if (body.has_left())
        midpoints.push_back(nullptr);
      else if (body.is_explicit())
        midpoints.push_back(&body.volume->predict_midpoint(interval.dt));
      else {
        expected[b] = body.solid.implicit->expect(middle);
        midpoints.push_back(&expected[b]);
      }
    }
  }

  std::optional<Refusal> solve_tied_solids() {
    const ScopedTimer timer(seconds.solid);
    std::vector<SolidSolve::Member> members;
    for (std::size_t b = 0; b < system.bodies.size(); ++b)
      if (system.bodies[b].is_tied())
        members.push_back({b, &*system.bodies[b].volume->ties});
    if (members.empty()) {
      system.contact->find(midpoints);
      system.contact->press(midpoints);
      return {};
    }

    aim_ties(system, interval.dt);
    SolidSolve solids(system, system.tie_newton, members, nullptr, midpoints, middle);
    if (const std::optional<std::string> failure = solids.solve())
      return Refusal{Refusal::Cause::no_convergence, *failure};
    if (!stretch_ties(system))
      return Refusal{Refusal::Cause::stray, "the solids stray from the fluid"};
    solids.accept();
    return {};
  }

  void spread_volume_forces() {
    constexpr int steps_per_rule_check = 10;
    for (std::size_t b = 0; b < system.bodies.size(); ++b) {
      std::optional<VolumeCoupling> &volume = system.bodies[b].volume;
      if (!volume || volume->solid.has_left())
        continue;
      if (auto own = timed(seconds.solid, [&] {
            return volume->find_force(interval, system.contact->force_on(b));
          }))
        fault = std::move(own);
      const ScopedTimer timer(seconds.coupling);
      if (!volume->spread(fluid, system.clock.steps % steps_per_rule_check == 0))
        report_escape(system, volume->solid, volume->last_midpoint());
    }
  }

  void follow_fluid(VolumeCoupling &volume) {
    timed(seconds.coupling, [&] { volume.interpolate(fluid); });
    const VolumeCoupling::Energies own =
        timed(seconds.solid, [&] { return volume.complete_step(interval); });
    sums.work += own.work;
    sums.damping += own.damping;
  }

  void book(const Fluid::Energies &flow) {
    sums.work += flow.work;
    sums.on_fluid += flow.work;
    sums.viscous += flow.viscous;
    sums.numerical += flow.numerical;
    sums.withheld += flow.withheld;
    sums.admitted += flow.admitted;
  }

  System &system;
  Fluid &fluid;
  EnergyBudget &sums;
  Timings &seconds;
  const VolumeCoupling::Interval interval;
  const double middle;
  std::vector<NodalValues> expected;
  Contact::Fields midpoints;
  std::optional<Fault> fault;
};

} // namespace

StepOutcome take_step(System &system, double dt) {
  return TimeStep(system, dt).take();
}

} // namespace immersa
