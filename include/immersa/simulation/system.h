#pragma once

#include <immersa/coupling/coupling.h>
#include <immersa/fluid/fluid.h>
#include <immersa/linear/newton.h>
#include <immersa/simulation/clock.h>
#include <immersa/simulation/ledger.h>
#include <immersa/simulation/problem.h>
#include <immersa/simulation/seepage.h>
#include <immersa/simulation/wall_load.h>
#include <immersa/solid/contact/contact.h>

#include <deque>

namespace immersa {

/// A solid with its link to the fluid.
struct Body {
  Body(const Problem &problem, const SolidModel &model, const Communicator &comm, int first_rank)
      : solid(model, problem.scales(model), comm, first_rank),
        coupling(problem.coupling, problem.fluid, solid.part), seepage(problem.fluid, solid),
        meshed_displacement(solid.state.displacement) {
    for (int side = 0; side < 2 * solid.part.dim(); ++side)
      if (problem.sides.is_exit(side))
        coupling.points.set_exit(side);
    for (const SolidModel::Surface &surface : model.surfaces)
      wall_loads.emplace_back(surface, solid);
  }

  Solid solid;
  Coupling coupling;
  SeepageGauge seepage;
  std::vector<WallLoad> wall_loads;
  NodalValues meshed_displacement; ///< when the refined mesh was last known to cover the solid
  NodalValues moments;             ///< room for the interpolated velocities
  double largest_stray = 0;        ///< so far
  double largest_swing = 0;        ///< a chamber's largest displacement when seepage was measured
  double reach_outside = 0;        ///< of the box, when the step was last estimated
  double time_of_leaving = -1;     ///< through an open side; its state then stays as it was

  bool has_left() const { return time_of_leaving >= 0; }
  double last_time(double now) const { return has_left() ? time_of_leaving : now; }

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
    if (body.solid.drainage)
      vectors.push_back(&body.solid.drainage->state);
    visitor.on_nodes("nodes of " + name, body.solid.part, vectors);
    visitor.entry("seepage", name, body.seepage.state);
    for (auto &load : body.wall_loads) {
      const std::string title = load.name + " of " + name;
      visitor.on_nodes("surface " + title, body.solid.part,
                       std::vector{&load.state.shear, &load.state.scalars});
      visitor.values("times of surface " + title,
                     std::array{&load.state.time, &load.state.duration});
    }
    visitor.entry("largest_stray", name, body.largest_stray);
    visitor.entry("largest_swing", name, body.largest_swing);
    visitor.derived(body.reach_outside);
    visitor.entry("time_of_leaving", name, body.time_of_leaving);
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
    visit_ties(body.solid, visitor);
  }

private:
  template <typename AnySolid, typename Visitor>
  static void visit_ties(AnySolid &solid, Visitor &visitor) {
    const std::string &name = solid.model.name();
    bool is_implicit = solid.tied.has_value();
    visitor.entry("is_implicit", name, is_implicit);
    if constexpr (!std::is_const_v<AnySolid>)
      solid.prepare_state(is_implicit);
    if (!is_implicit)
      return;
    auto &tied = *solid.tied;
    const auto of_path = Trajectory::vectors(tied.path);
    const auto of_ties = Ties::State::vectors(tied.ties.state);
    std::vector vectors(of_path.begin(), of_path.end());
    vectors.insert(vectors.end(), of_ties.begin(), of_ties.end());
    visitor.on_nodes("ties of " + name, solid.part, vectors);
    visitor.entry("path", name, tied.path.times);
    visitor.entry("tie_stiffness", name, tied.ties.state.stiffness);
    visitor.entry("pose", name, tied.motion->memory.pose);
    visitor.entry("shown_pose", name, tied.motion->memory.shown);
    visitor.derived(tied.motion->memory);
    visitor.derived(tied.accounts);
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
  std::optional<Contact> contact{};
  Newton newton{}; ///< for the implicit solids
  std::vector<std::vector<Point>> tracers{};
  std::vector<Beat::State> beats{};
  Clock clock{};
  Ledger ledger{};
  Timings seconds{};
};

} // namespace immersa
