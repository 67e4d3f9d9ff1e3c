#include <immersa/base/text.h>
#include <immersa/fluid/operators/step_spectrum.h>
#include <immersa/simulation/advice/advice.h>
#include <immersa/simulation/control/step_control.h>
#include <immersa/simulation/monitors/energy_budget.h>
#include <iomanip>

namespace immersa {

namespace {

void warn_of_slip(const System &system, const Solid &solid, std::vector<std::string> &warnings) {
  const double displacement = solid.part.find_largest(solid.state.displacement);
  const double h = system.problem.fluid.domain.min_h();
  // A rigid body has no displacement but its slip, which then counts against the cells.
  const bool is_rigid = solid.model.is_rigid();
  const double acceptable = is_rigid ? h / 4 : std::max(0.05 * displacement, 1e-3 * h);
  const std::vector<Tether::Figures> tethers = solid.measure_tethers(system.clock.time);
  for (std::size_t i = 0; i < tethers.size(); ++i)
    if (const double slip = tethers[i].max_slip;
        slip > acceptable && !(solid.model.dynamics.is_free && solid.model.tethers[i].stiffness) &&
        !solid.model.tethers[i].is_bed() && !solid.model.tethers[i].is_exact &&
        !solid.model.tethers[i].is_wall)
      warnings.push_back(concat("tether ", quote(solid.model.tethers[i].section.name()),
                                " of solid ", quote(solid.model.name()), " slips by ", slip,
                                is_rigid ? ", beside a fluid cell width of "
                                         : ", beside a largest displacement of ",
                                is_rigid ? h : displacement, ". Raise its Stiffness."));
}

/// Of a solid whose mesh or volume does not suit the coupling.
void warn_of_mismatch(const Problem &problem, const VolumeCoupling &coupling,
                      std::vector<std::string> &warnings) {
  const SolidModel &solid = coupling.solid.model;
  const CouplingMethod &method = coupling.method;
  if (solid.mesh.is_of_points()) {
    const double cells = solid.mesh.point_length / problem.fluid.domain.min_h();
    if (solid.n_nodes > 1 && cells > (method.has_kernel() ? 1.05 : 0.3))
      warnings.push_back(concat("the points of solid ", quote(solid.name()), " are ", cells,
                                " fluid cells apart, so fluid will pass between them. With a "
                                "kernel, half a cell is best."));
    return;
  }
  double widest = 0;
  for (int cell = 0; cell < solid.mesh.n_cells(); ++cell)
    for (const double spacing : solid.mesh.compute_node_spacings(cell, problem.fluid.domain.h()))
      widest = std::max(widest, spacing);
  const std::string name = "solid " + quote(solid.name());
  const std::string remedy =
      solid.has_exact_volume ? "Raise its Mesh/Subdivisions." : "Half a cell to one cell is best.";
  if (widest > (method.is_sharp() ? 0.9 : solid.is_rigid() ? 3 : 2.2))
    warnings.push_back(concat(name, " is coarse: its nodes are up to ", widest,
                              " fluid cells apart, so fluid will leak through it. ", remedy));
  else if (widest < 0.2 && !(method.is_sharp() && solid.has_exact_volume))
    warnings.push_back(concat(name, " is finer than the fluid can feel: its nodes are at most ",
                              widest, " fluid cells apart. Half a cell to one cell is best."));

  if (solid.is_rigid() && method.has_kernel() && widest < 1.2)
    warnings.push_back(concat(
        name,
        " is rigid and has a node in every fluid cell. A delta kernel then makes it act larger "
        "than it is. Put its nodes 1.5 to 2 cells apart, or set Coupling/Method = ",
        sharp_method, "."));
  for (const Material &material : solid.materials)
    if (material.poisson_ratio < 0.49 && !solid.has_exact_volume &&
        method.stabilization().reduced_integration) {
      warnings.push_back(
          concat(name, " has weak stabilization (Numerical Poisson ratio ", material.poisson_ratio,
                 "). With finite-element coupling it will act as a compressible body; use auto."));
      break;
    }
}

/// Seepage matters once it is neither small beside the cells nor beside the fluid's own motion.
void warn_of_seepage(const Problem &problem, const Body &body, std::vector<std::string> &warnings) {
  constexpr double max_cells = 0.05, max_percent = 2;
  const SeepageGauge &gauge = body.seepage;
  const SolidModel &model = body.solid.model;
  const double negligible = max_cells * problem.fluid.domain.min_h();
  if (gauge.distance() < negligible || gauge.percent() < max_percent)
    return;
  // Eddies that pass through a damped solid do not change where it comes to rest.
  if (body.solid.model.damping.value_or(0) > 0 &&
      gauge.state.volume < body.solid.compute_volume() / 4)
    return;
  std::string remedy = "Refine the fluid there";
  if (body.volume)
    remedy += concat(", or set Coupling/Method = ", sharp_method, " and its Volume = exact");
  else
    remedy += problem.time.step ? ", or lower the Step size" : ", or lower the Maximum step size";
  warnings.push_back(concat("fluid slips or seeps through solid ", quote(model.name()),
                            ": a volume of ", gauge.state.volume, " so far, at ",
                            std::lround(gauge.percent()), " % of the flow's mean speed. ", remedy,
                            "."));
}

void warn_of_stray(const System &system, const Body &body, std::vector<std::string> &warnings) {
  const double cells = body.volume->largest_stray / system.problem.fluid.domain.min_h();
  if (cells > 0.5)
    warnings.push_back(
        concat("solid ", quote(body.solid.model.name()), " has strayed by ", std::setprecision(2),
               cells, " cells from the fluid that carries it. ",
               system.problem.time.step ? "Lower the Step size, or set it to auto."
                                        : "Ramp its loads, or lower the Maximum step size."));
}

void warn_of_overlap(const System &system, std::vector<std::string> &warnings) {
  const double cells = system.contact->largest_overlap / system.problem.fluid.domain.min_h();
  if (cells > 0.1)
    warnings.push_back(concat("a solid has sunk into another, or into a wall, by ",
                              std::setprecision(2), cells,
                              " cells, and may have passed through. Check that no tether forces it "
                              "there",
                              system.problem.time.step ? ", or lower the Step size." : "."));
}

void warn_of_energy(const System &system, std::vector<std::string> &warnings) {
  const EnergyBudget budget = compute_budget(system);
  const EnergyHistory &history = system.ledger.history;
  const double at_stake = history.peak_kinetic + std::max(budget.dissipated(), 0.0);
  const auto percent = [](double share) { return std::lround(100 * share); };
  if (budget.numerical > 0.2 * budget.dissipated() && budget.numerical > 0.01 * at_stake &&
      history.worst_power > 0)
    warnings.push_back(concat("the flow is under-resolved: the stabilization did ",
                              percent(budget.numerical / budget.dissipated()),
                              " % of the dissipation, most strongly near ",
                              to_string(history.worst_place, system.problem.fluid.domain.dim),
                              " at t = ", history.worst_time,
                              ". Check the figures that you need on a finer fluid mesh."));
  if (const std::optional<double> lost = find_lost_share(system))
    warnings.push_back(
        concat("the time steps have lost ", percent(*lost),
               " % of the energy at stake, so swings die away too soon. Lower the ",
               system.problem.time.step ? "Step size, or set it to auto." : "Maximum step size."));
  if (budget.withheld > 0.05 * at_stake)
    warnings.push_back(concat("the pressure on the open sides was lowered where fluid entered, "
                              "which withheld an energy of ",
                              budget.withheld, " beside a work of ", budget.work,
                              ". The flow widens on its way, so with the given pressures it would "
                              "have driven itself. Give "
                              "the inflow's velocity instead."));
}

} // namespace

std::vector<std::string> warnings_about_meshes(const Problem &problem) {
  std::vector<std::string> warnings;
  for (const SolidModel &solid : problem.solids) {
    std::vector<std::string> sets;
    // A region often has a set of nodes of the same name, which nobody will miss.
    for (const auto &[name, reason] : solid.mesh.unusable_sets)
      if (solid.mesh.regions.count(name) == 0)
        sets.push_back(concat(quote(name), " (", reason, ")"));
    for (const std::string &note : solid.mesh.notes)
      warnings.push_back(concat("the mesh of solid ", quote(solid.name()), " ", note, "."));
    if (!sets.empty())
      warnings.push_back(
          concat("the mesh of solid ", quote(solid.name()),
                 " has sets that cannot be used, or only in part: ", join(sets, ", "), "."));
  }
  return warnings;
}

std::vector<std::string> warnings_at_start(const System &system) {
  const Problem &problem = system.problem;
  std::vector<std::string> warnings = warnings_about_meshes(problem);
  for (const Body &body : system.bodies)
    if (body.volume)
      warn_of_mismatch(problem, *body.volume, warnings);
  const TimeSettings &time = problem.time;
  if (time.step) {
    if (const double limit = elastic_step_limit(system); *time.step > limit)
      warnings.push_back(concat("Step size = ", *time.step,
                                " is above the estimated stable step of ", limit,
                                " for the solids; consider auto."));
  } else if (time.cfl > TimeSettings::safe_cfl)
    if (const double limit = inviscid_cfl_limit(problem.fluid.domain.dim); *time.cfl > limit)
      warnings.push_back(concat("CFL number = ", *time.cfl, " is above the stable limit of ",
                                std::floor(1000 * limit) / 1000,
                                ", which only a very viscous flow may exceed."));
  return warnings;
}

std::vector<std::string> describe_distortions(const System &system) {
  constexpr double max_ratio = 10;
  std::vector<std::string> messages;
  for (const Body &body : system.bodies) {
    const Solid &solid = body.solid;
    if (solid.model.has_exact_volume || solid.model.is_rigid())
      continue;
    const double time = solid.stressed_time(body.last_time(system.clock.time));
    const auto [least, greatest] =
        find_range_of_J(solid.elasticity().compute_means(time, solid.stressed()), system.comm);
    if (least < 1 / max_ratio || greatest > max_ratio)
      messages.push_back(concat("the cells of solid ", quote(solid.model.name()), " have from ",
                                std::setprecision(2), least, " to ", greatest,
                                " times their own volume. Refine both meshes, or set its Volume "
                                "to exact."));
  }
  return messages;
}

std::vector<std::string> warnings_at_end(const System &system) {
  std::vector<std::string> warnings = describe_distortions(system);
  for (const Body &body : system.bodies) {
    warn_of_slip(system, body.solid, warnings);
    warn_of_seepage(system.problem, body, warnings);
    if (body.volume)
      warn_of_stray(system, body, warnings);
  }
  warn_of_overlap(system, warnings);
  warn_of_energy(system, warnings);
  return warnings;
}

std::string describe_overstep(const System &system, const Overstep &overstep) {
  const TimeSettings &time = system.problem.time;
  return concat(time.step ? concat("Step size = ", *time.step)
                          : concat("the step of CFL number = ", *time.cfl),
                " is above the estimated stable step of ", overstep.limit,
                " for the flow at t = ", overstep.time, "; consider auto.");
}

} // namespace immersa
