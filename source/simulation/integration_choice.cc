#include <immersa/simulation/energy_budget.h>
#include <immersa/simulation/integration_choice.h>
#include <immersa/simulation/solid_solve.h>
#include <immersa/simulation/step_control.h>

namespace immersa {

namespace {

using Integration = Dynamics::Integration;

/// The paper's method is explicit.
bool is_open_to_choice(const Body &body) {
  const SolidModel &model = body.solid.model;
  return model.dynamics.integration == Integration::automatic && model.has_exact_volume &&
         !body.has_left();
}

/// Twice the cells of a plane solid over the edges on its boundary, which Euler's formula tells.
double count_cells_through(const SolidModel &model) {
  const Element &element = model.mesh.element;
  const double nodes_per_cell = element.degree * element.degree / (element.simplex ? 2.0 : 1.0);
  const double edges = 2 * (model.n_nodes - nodes_per_cell * model.n_cells) / element.degree;
  return 2 * model.n_cells / std::max(edges, 4 * std::sqrt(model.n_cells / 2.0));
}

/// In seconds on one core, by a model that was fitted to the ready cases. It is no measurement, so
/// that every run of a case chooses alike.
double estimate_step_cost(const System &system, double step, bool is_implicit) {
  const Fluid &fluid = *system.fluid;
  const bool is_3d = fluid.mesh.domain.dim == 3;
  const ViscousIteration plan(fluid.viscous_rate() * step, false);
  double cost = 2e-5 + fluid.mesh.n_unknowns() * (fluid.mesh.domain.levels > 0 ? 3e-8 : 6e-9) *
                           (plan.needs_block_solver ? 12 : 1 + 0.7 * plan.sweeps.size());
  for (const Body &body : system.bodies) {
    const SolidModel &model = body.solid.model;
    const bool is_solved =
        !model.is_rigid() && (is_open_to_choice(body) ? is_implicit : body.solid.tied.has_value());
    const double solve =
        (is_3d ? 3e-6 : 8e-7) * std::pow(model.n_nodes / 3000.0, is_3d ? 0.2 : 0.15);
    // The projections take more iterations in a thick solid, and an implicit step has one of the
    // three. In a flow that is left out, since there the implicit step is the less certain.
    const bool is_projected = !is_3d && system.problem.coupling.assumes_rest;
    const double excess = is_projected ? std::max(count_cells_through(model) - 4, 0.0) : 0;
    cost += model.n_nodes *
            ((is_3d ? 2e-6 : 3e-7) + (is_solved ? solve + 2e-8 * excess : 7e-8 * excess));
  }
  return cost;
}

/// Which would be faster by a clear margin, if either.
std::optional<bool> prefers_implicit(const System &system, double implicit_step, double flow_step) {
  constexpr double margin = 1.4;
  const double explicit_step = std::min(system.clock.choice.explicit_step, flow_step);
  const double ratio = estimate_step_cost(system, explicit_step, false) / explicit_step /
                       (estimate_step_cost(system, implicit_step, true) / implicit_step);
  if (ratio > margin || ratio < 1 / margin)
    return ratio > 1;
  return {};
}

double find_flow_step(const System &system) {
  const TimeSettings &time = system.problem.time;
  return std::min(time.max_step, time.cfl / system.clock.choice.peak_rate);
}

/// What an implicit step may be expected to reach. A thin solid's load bears on few ties, and their
/// stray then cuts the step.
double expect_implicit_step(const System &system) {
  const bool has_thin =
      std::any_of(system.bodies.begin(), system.bodies.end(), [](const Body &body) {
        return is_open_to_choice(body) && body.solid.model.thin && !body.solid.model.is_rigid();
      });
  return find_flow_step(system) / (has_thin ? 4 : 1);
}

void set_all(System &system, bool is_implicit) {
  for (Body &body : system.bodies)
    if (is_open_to_choice(body))
      body.solid.set_implicit(is_implicit, system.clock.time);
  system.clock.choice.is_implicit = is_implicit;
}

void estimate_anew(System &system) {
  system.clock.estimate_interval = system.clock.ties.estimate_interval = 0;
  update_frequency(system);
}

} // namespace

void start_integration(System &system) {
  IntegrationClock &choice = system.clock.choice;
  for (Body &body : system.bodies)
    if (!is_open_to_choice(body) && !body.has_left())
      body.solid.set_implicit(body.solid.model.dynamics.integration == Integration::implicit_only,
                              system.clock.time);
  const bool has_choice =
      std::any_of(system.bodies.begin(), system.bodies.end(), is_open_to_choice);
  set_all(system, choice.is_implicit);
  estimate_anew(system);
  if (!has_choice || system.clock.steps > 0)
    return;

  const Problem &problem = system.problem;
  choice.peak_rate =
      std::max(system.clock.crossing_rate, problem.estimate_speed() / problem.fluid.domain.min_h());
  choice.explicit_step = 0.9 * elastic_step_limit(system);
  const double flow_step = find_flow_step(system);
  if (problem.time.step
          ? *problem.time.step > elastic_step_limit(system)
          : prefers_implicit(system, expect_implicit_step(system), flow_step).value_or(false)) {
    set_all(system, true);
    estimate_anew(system);
  }
}

bool review_integration(System &system) {
  constexpr long steps_per_review = 500;
  constexpr int max_changes = 2;
  const Clock &clock = system.clock;
  IntegrationClock &choice = system.clock.choice;
  choice.peak_rate = std::max(choice.peak_rate, clock.crossing_rate);
  if (clock.steps % steps_per_review != 0 || clock.steps == choice.steps ||
      system.problem.time.step || choice.n_changes >= max_changes ||
      std::none_of(system.bodies.begin(), system.bodies.end(), is_open_to_choice))
    return false;

  // An implicit run is judged by the steps that it has taken, and gets no second chance.
  const double mean_step = (clock.time - choice.time) / (clock.steps - choice.steps);
  const double flow_step = find_flow_step(system);
  if (!choice.is_implicit)
    choice.explicit_step = clock.caution * 0.9 * elastic_step_limit(system);
  const std::optional<bool> wish =
      choice.is_implicit ? prefers_implicit(system, mean_step, mean_step)
                         : prefers_implicit(system, expect_implicit_step(system), flow_step);
  if (wish.value_or(choice.is_implicit) == choice.is_implicit ||
      clock.time > 0.9 * system.problem.time.end)
    return false;
  const EnergyBudget budget = compute_budget(system);
  choice.n_changes = *wish ? choice.n_changes + 1 : max_changes;
  choice.time = clock.time;
  choice.steps = clock.steps;
  set_all(system, *wish);
  estimate_anew(system);
  renew_contact(system);
  open_ledger(system, budget);
  return true;
}

} // namespace immersa
