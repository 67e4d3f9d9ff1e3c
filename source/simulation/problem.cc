#include <immersa/base/memory.h>
#include <immersa/base/text.h>
#include <immersa/input/sampling.h>
#include <immersa/simulation/problem.h>
#include <immersa/simulation/tracers.h>

namespace immersa {

namespace {

TimeSettings read_time(const Section &section) {
  TimeSettings time;
  time.section = section;
  time.end = section.number({"End time", required, "When the run ends; it starts at 0."}, positive);
  time.step = section.number_or_default({"Step size", "auto",
                                         "auto follows the stability limits of the solids and the "
                                         "flow, and retries a step that goes unstable."},
                                        positive);
  time.max_step =
      section
          .number_or_default(
              {"Maximum step size", "auto",
               "Bounds the automatic step, so that it resolves the loads. auto is End time / 500."},
              positive)
          .value_or(time.end / 500);
  time.cfl = section.number({"CFL number", "0.2",
                             "For the automatic step: the cells that the flow may cross in a step, "
                             "summed over the axes. A fast flow is unstable above about 0.25."},
                            {0, 0.5, false});
  time.steady_tolerance = section.number_or_default(
      {"Steady tolerance", "off",
       "A speed. Once the loads have stopped changing, the run ends when for 500 steps no solid is "
       "faster, and the fluid's velocity changes by less."},
      positive);
  if (time.step && time.end / *time.step > 1e12)
    section.reject("Step size", "this would take more than 1e12 steps");
  return time;
}

void check_solid_inside(const SolidModel &solid, const Domain &domain) {
  std::vector<Point> nodes = solid.mesh.nodes;
  for (Point &x : nodes)
    x += solid.initial_displacement(x, 0);
  const Section mesh = solid.section.subsection("Mesh");
  const char *shape_key = mesh.has("File") ? "File" : mesh.has("Corners") ? "Corners" : "Radii";
  const Box bounds = solid.mesh.compute_bounds();
  const bool is_moved = !solid.initial_displacement.is_zero() && domain.holds(bounds.lower) &&
                        domain.holds(bounds.upper);
  check_inside(is_moved ? solid.section : mesh, is_moved ? "Initial displacement" : shape_key,
               "the solid at", nodes, domain);
}

/// At most a few hundred of the nodes.
std::vector<Point> some_nodes(const SolidMesh &mesh, const std::vector<int> &nodes) {
  std::vector<Point> points;
  for (std::size_t i = 0; i < nodes.size(); i += 1 + nodes.size() / 200)
    points.push_back(mesh.nodes[nodes[i]]);
  return points;
}

double largest_tether_speed(const SolidModel &solid, double end_time) {
  double speed = 0;
  const double dt = 1e-6 * end_time;
  for (const SolidModel::Tether &tether : solid.tethers)
    for (const Point &X : some_nodes(solid.mesh, nodes_of(solid.mesh, tether.selection)))
      for (int i = 0; i < 50; ++i) {
        const double t = end_time * irregular_fraction(i);
        speed =
            std::max(speed, norm(tether.displacement(X, t + dt) - tether.displacement(X, t)) / dt);
      }
  return speed;
}

} // namespace

SolidScales Problem::scales(const SolidModel &solid) const {
  const double stress =
      solid.is_rigid()
          ? estimate_flow_stress(fluid, time.end, largest_tether_speed(solid, time.end))
          : 0;
  return {fluid.domain.min_h(), fluid.density, stress, coupling.nodal_points};
}

void Problem::release_meshes() {
  for (SolidModel &solid : solids)
    solid.release_mesh();
  return_free_memory();
}

Problem read_problem(const Section &root, bool needs_fluid) {
  Problem problem;
  problem.time = read_time(root.subsection("Time"));
  if (const Section fluid = root.subsection("Fluid"); needs_fluid || fluid.exists()) {
    problem.fluid = read_fluid(fluid, problem.time.end);
    for (const Section &section : fluid.named("Tracers"))
      problem.tracers.push_back({section.name(), read_tracers(section, problem.fluid.domain)});
  }
  problem.coupling = read_coupling(root.subsection("Coupling"));
  for (const Section &section : root.named("Solid")) {
    const SolidModel &solid =
        problem.solids.emplace_back(read_solid(section, problem.coupling.method->stabilization()));
    if (!needs_fluid || !problem.fluid.has_valid_box())
      continue;
    check_solid_inside(solid, problem.fluid.domain);
    if (solid.is_rigid() && !section.has_mistakes() && problem.scales(solid).flow_stress == 0)
      for (const SolidModel::Tether &tether : solid.tethers)
        if (!tether.stiffness)
          tether.section.reject("Stiffness",
                                "for a rigid body, auto follows the velocities and pressures that "
                                "the case gives, and it gives none; set a number");
  }
  return problem;
}

} // namespace immersa
