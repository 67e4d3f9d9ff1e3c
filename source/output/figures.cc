#include <immersa/fluid/measures.h>
#include <immersa/output/figures.h>
#include <immersa/simulation/energy_budget.h>
#include <immersa/simulation/tracers.h>
#include <immersa/solid/fluid_load.h>

namespace immersa {

namespace {

Figures to_array(const Point &p, int dim) {
  return std::vector<double>(p.begin(), p.begin() + dim);
}

Figures to_arrays(const std::vector<Point> &points, int dim) {
  Figures list = Figures::array();
  for (const Point &p : points)
    list.push_back(dim == 1 ? Figures(p[0]) : to_array(p, dim));
  return list;
}

Figures measure_tracers(const Domain &domain, const std::vector<Point> &points) {
  Point mean{};
  int inside = 0;
  for (const Point &p : points) {
    mean += 1.0 / points.size() * p;
    inside += domain.holds(p);
  }
  return {{"inside", inside},
          {"mean_position", to_array(mean, domain.dim)},
          {"positions", to_arrays(points, domain.dim)}};
}

Figures measure_fluid(const System &system, const OutputSettings &settings) {
  const Fluid &fluid = *system.fluid;
  const FluidMesh &mesh = fluid.mesh;
  const int dim = mesh.domain.dim;
  const Field pressure = compute_pressure(fluid);
  const auto sample_both = [&](const std::vector<Point> &points) {
    return std::pair(sample(mesh, mesh.velocity, fluid.state.velocity, points),
                     sample(mesh, mesh.pressure, pressure, points));
  };
  Figures figures{{"cells", mesh.n_global_cells},
                  {"dofs", mesh.n_unknowns()},
                  {"max_speed", compute_max_speed(fluid)},
                  {"kinetic_energy", compute_kinetic_energy(fluid)},
                  {"probes", Figures::object()}};
  for (const FluidProbe &probe : settings.probes) {
    const auto [u, p] = sample_both({probe.point});
    figures["probes"][probe.name] = {{"velocity", to_array(u[0], dim)}, {"pressure", p[0][0]}};
  }
  for (const Meter &meter : settings.meters) {
    const auto [u, p] = sample_both(meter.points);
    double flow = 0, force = 0, area = 0;
    for (std::size_t q = 0; q < u.size(); ++q) {
      flow += meter.areas[q] * dot(u[q], meter.normal);
      force += meter.areas[q] * p[q][0];
      area += meter.areas[q];
    }
    figures["meters"][meter.name] = {{"flow_rate", flow}, {"mean_pressure", force / area}};
  }
  for (const SampleLine &line : settings.lines) {
    const auto [u, p] = sample_both(line.points);
    Box range;
    for (const Point &velocity : u)
      range.include(velocity);
    figures["lines"][line.name] = {{"min_velocity", to_array(range.lower, dim)},
                                   {"max_velocity", to_array(range.upper, dim)},
                                   {"positions", to_arrays(line.points, dim)},
                                   {"velocity", to_arrays(u, dim)},
                                   {"pressure", to_arrays(p, 1)}};
  }
  for (std::size_t i = 0; i < system.tracers.size(); ++i)
    figures["tracers"][system.problem.tracers[i].name] =
        measure_tracers(mesh.domain, system.tracers[i]);
  return figures;
}

Figures to_figures(const EnergyBudget &budget) {
  return {{"initial", budget.initial},
          {"work", budget.work},
          {"kinetic", budget.kinetic},
          {"elastic", budget.elastic},
          {"viscous_dissipation", budget.viscous},
          {"numerical_dissipation", budget.numerical},
          {"damping", budget.damping},
          {"residual", budget.residual()}};
}

void flatten_into(const Figures &figures, const std::string &path,
                  std::vector<std::pair<std::string, double>> &flat) {
  if (figures.is_number())
    flat.emplace_back(path, figures.get<double>());
  else if (figures.is_object()) {
    for (const auto &item : figures.items())
      if (item.key() != "positions" || !item.value().is_array())
        flatten_into(item.value(), path.empty() ? item.key() : path + "." + item.key(), flat);
  } else if (figures.is_array() && !figures.empty()) {
    const bool is_samples = figures[0].is_array() || path.substr(path.rfind('.') + 1) == "pressure";
    for (std::size_t i = 0; i < figures.size(); ++i)
      flatten_into(figures[i],
                   path + "." + (is_samples ? std::to_string(i) : std::string(1, "xyz"[i])), flat);
  }
}

} // namespace

SolidView view_of(const Solid &solid, double time) {
  return {solid.model,
          solid.part,
          solid.cavities,
          solid.state.displacement,
          solid.elasticity().compute_means(time, solid.state.displacement),
          solid.measure_tethers(time)};
}

double compute_volume_change(const SolidView &solid) {
  double sums[2] = {};
  for (const Elasticity::CellMeans &cell : solid.cells) {
    sums[0] += cell.volume;
    sums[1] += cell.volume * (cell.J - 1);
  }
  solid.part.comm.sum(sums, 2);
  return 100 * sums[1] / sums[0];
}

Figures measure_solid(const SolidView &solid) {
  const SolidPartition &part = solid.part;
  double energy = 0, largest[3] = {-infinity, -infinity, 0};
  for (const Elasticity::CellMeans &cell : solid.cells) {
    energy += cell.volume * cell.energy;
    largest[0] = std::max(largest[0], -cell.J);
    largest[1] = std::max(largest[1], cell.J);
  }
  for (int node = 0; node < part.n_nodes(); ++node)
    largest[2] = std::max(largest[2], norm(part.at_node(solid.displacement, node)));

  part.comm.max(largest, 3);

  Figures figures{
      {"nodes", solid.model.n_nodes},   {"volume_change_percent", compute_volume_change(solid)},
      {"min_J", -largest[0]},           {"max_J", largest[1]},
      {"max_displacement", largest[2]}, {"elastic_energy", part.comm.sum(energy)},
      {"tethers", Figures::object()},   {"probes", Figures::object()}};
  for (std::size_t i = 0; i < solid.tethers.size(); ++i)
    if (!solid.model.tethers[i].is_wall)
      figures["tethers"][solid.model.tethers[i].section.name()] = {
          {"force", to_array(solid.tethers[i].force, part.dim())},
          {"max_slip", solid.tethers[i].max_slip}};
  for (const SolidModel::Probe &probe : solid.model.probes)
    figures["probes"][probe.name] = {
        {"displacement", to_array(part.evaluate(solid.displacement, probe.point), part.dim())}};
  for (std::size_t i = 0; i < solid.cavities.size(); ++i)
    figures["cavities"][solid.model.cavities[i].name] = {
        {"volume", solid.cavities[i].compute_volume(solid.displacement)}};
  return figures;
}

Figures measure(const System &system, const OutputSettings &settings) {
  Figures figures{{"fluid", measure_fluid(system, settings)}, {"solids", Figures::object()}};
  std::vector<double> elastic_energies;
  for (const Body &body : system.bodies) {
    const Solid &solid = body.solid;
    Figures own = measure_solid(view_of(solid, system.clock.time));
    const double dt = system.fluid->state.last_step;
    own["fluid_force"] = to_array(compute_fluid_force(solid, dt), solid.part.dim());
    if (solid.model.is_rigid()) {
      const Point torque = compute_fluid_torque(solid, dt);
      own["fluid_torque"] = solid.part.dim() == 2 ? Figures(torque[2]) : to_array(torque, 3);
    }
    own["seepage"] = {{"flow_rate", body.seepage.state.flow_rate},
                      {"volume", body.seepage.state.volume},
                      {"percent", body.seepage.percent()}};
    elastic_energies.push_back(own["elastic_energy"]);
    figures["solids"][solid.model.name()] = std::move(own);
  }
  figures["energy"] = to_figures(compute_budget(system, elastic_energies));
  return figures;
}

std::vector<std::pair<std::string, double>> flatten(const Figures &figures) {
  std::vector<std::pair<std::string, double>> flat;
  flatten_into(figures, "", flat);
  return flat;
}

} // namespace immersa
