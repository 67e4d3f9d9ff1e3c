#include <immersa/simulation/leaving.h>

#include <immersa/base/text.h>

namespace immersa {

namespace {

/// How far the body's foremost and its hindmost node are outside the box.
std::array<double, 2> measure_exit(const Problem &problem, const Solid &solid) {
  const Domain &domain = problem.fluid.domain;
  std::array<double, 2> extremes{-infinity, -infinity};
  for (int node = 0; node < solid.part.n_nodes(); ++node) {
    const Point x =
        solid.part.mesh.nodes[node] + solid.part.at_node(solid.state.displacement, node);
    double outside = -infinity;
    for (int side = 0; side < 2 * domain.dim; ++side)
      if (const int d = side / 2; problem.sides.is_exit(side))
        outside =
            std::max(outside, side % 2 ? x[d] - domain.box.upper[d] : domain.box.lower[d] - x[d]);
    extremes = {std::max(extremes[0], outside), std::max(extremes[1], -outside)};
  }
  solid.part.comm.max(extremes.data(), 2);
  return {extremes[0], -extremes[1]};
}

} // namespace

void follow_leaving_bodies(System &system) {
  constexpr long steps_per_check = 5;
  constexpr double cells_per_estimate = 0.25;
  Clock &clock = system.clock;
  const std::array sides{0, 1, 2, 3, 4, 5};
  if (clock.steps % steps_per_check != 0 ||
      std::none_of(sides.begin(),
                   sides.begin() + std::ptrdiff_t(2) * system.problem.fluid.domain.dim,
                   [&](int side) { return system.problem.sides.is_exit(side); }))
    return;
  for (Body &body : system.bodies) {
    if (body.has_left())
      continue;
    const auto [foremost, hindmost] = measure_exit(system.problem, body.solid);
    if (hindmost > 0) {
      body.solid.time_of_leaving = clock.time;
      system.tie_newton.forget_tangent();
    }
    // All that is outside bears on the side's nodes, whose modes so become faster.
    const double advance = (foremost - body.reach_outside) / system.problem.fluid.domain.min_h();
    if (advance > cells_per_estimate || body.has_left()) {
      body.reach_outside = foremost;
      clock.estimate_interval = clock.ties.estimate_interval = 0;
    }
  }
}

void report_escape(const System &system, const Solid &solid, const NodalValues &displacement) {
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

void check_walls(const System &system, const Solid &solid) {
  if (solid.is_fixed())
    return;
  const BoxSides &sides = system.problem.sides;
  const Point h = system.problem.fluid.domain.h();
  Box bounds;
  for (int node = 0; node < solid.part.n_nodes(); ++node)
    bounds.include(solid.part.mesh.nodes[node] + solid.part.at_node(solid.stressed(), node));
  bool is_beyond = false;
  for (int d = 0; d < solid.part.dim(); ++d)
    is_beyond = is_beyond ||
                (sides.is_wall[2 * d] && bounds.lower[d] < sides.box.lower[d] - h[d] / 2) ||
                (sides.is_wall[2 * d + 1] && bounds.upper[d] > sides.box.upper[d] + h[d] / 2);
  if (system.comm.any(is_beyond))
    report_escape(system, solid, solid.stressed());
}

void blame_tethers(const System &system) {
  const Domain &domain = system.problem.fluid.domain;
  std::string message;
  for (const Body &body : system.bodies) {
    const Solid &solid = body.solid;
    for (int node = 0; node < solid.part.n_nodes(); ++node) {
      const Point x = solid.part.mesh.nodes[node] + solid.part.at_node(solid.stressed(), node);
      for (int side = 0; side < 2 * domain.dim; ++side) {
        const int d = side / 2;
        const double beyond = side % 2 ? x[d] - domain.box.upper[d] : domain.box.lower[d] - x[d];
        if (system.problem.sides.is_wall[side] && beyond > 1e-3 * domain.min_h() &&
            solid.holds.is_held(node * domain.dim + d))
          message = concat("solid ", quote(solid.model.name()), " has left the box at ",
                           to_string(x, domain.dim),
                           ", where its tether drags it through a wall, at t = ", system.clock.time,
                           ". Try a larger box, or an earlier End time.");
      }
    }
  }
  system.comm.fail_together(message);
}

} // namespace immersa
