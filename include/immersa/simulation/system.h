#pragma once

#include <immersa/coupling/coupling.h>
#include <immersa/fluid/fluid.h>
#include <immersa/simulation/clock.h>
#include <immersa/simulation/ledger.h>
#include <immersa/simulation/problem.h>
#include <immersa/simulation/seepage.h>

#include <deque>

namespace immersa {

/// A solid with its link to the fluid.
struct Body {
  Body(const Problem &problem, const SolidModel &model, const Communicator &comm, int first_rank)
      : solid(model, problem.scales(model), comm, first_rank),
        coupling(problem.coupling, problem.fluid, solid.part), seepage(problem.fluid, solid),
        meshed_displacement(solid.state.displacement) {}

  Solid solid;
  Coupling coupling;
  SeepageGauge seepage;
  NodalValues meshed_displacement; ///< when the refined mesh was last known to cover the solid
  NodalValues moments;             ///< room for the interpolated velocities

  /// Names the state for snapshots and checkpoints; see state.h.
  template <typename Self, typename Visitor>
  static void visit_state(Self &body, Visitor &visitor) {
    const std::string &name = body.solid.model.name();
    const auto own = Solid::State::vectors(body.solid.state);
    std::vector vectors(own.begin(), own.end());
    vectors.push_back(&body.meshed_displacement);
    if (auto &constraints = body.solid.constraints)
      vectors.insert(vectors.end(), {&constraints->state.correction, &constraints->state.traction});
    if (body.solid.subscales)
      vectors.push_back(&body.solid.subscales->state);
    visitor.on_nodes("nodes of " + name, body.solid.part, vectors);
    visitor.entry("seepage", name, body.seepage.state);
    double stiffening = body.solid.stiffening();
    visitor.entry("stiffening", name, stiffening);

    std::vector<Index> rules = body.coupling.points.rules();
    visitor.on_cells("rules of " + name, body.solid.part, rules);
    if constexpr (!std::is_const_v<Self>) {
      body.coupling.points.set_rules(std::move(rules));
      body.solid.set_stiffening(stiffening);
      if (body.solid.constraints)
        body.solid.constraints->forget_guesses();
    }
  }
};

/// Wall seconds by part.
struct Timings {
  double fluid = 0, coupling = 0, solid = 0, regrid = 0;
};

/// Everything that evolves in a run.
struct System {
  const Problem &problem;
  Communicator comm;
  std::unique_ptr<Fluid> fluid{};
  std::deque<Body> bodies{};
  std::vector<std::vector<Point>> tracers{};
  Clock clock{};
  Ledger ledger{};
  Timings seconds{};
};

} // namespace immersa
