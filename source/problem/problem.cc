#include <immersa/base/memory.h>
#include <immersa/base/text.h>
#include <immersa/input/sampling.h>
#include <immersa/problem/problem.h>
#include <immersa/problem/tracer_seeds.h>
#include <immersa/problem/vessel.h>

namespace immersa {

namespace {

TimeSettings read_time(const Section &section) {
  TimeSettings time;
  time.section = section;
  time.end = section.number({"End time", required, "When the run ends; it starts at 0."}, positive);
  time.step = section.number_or_default({"Step size", "auto",
                                         "auto follows the loads, the accuracy and the limits of "
                                         "stability, and retries a step that goes unstable."},
                                        positive);
  time.max_step = section
                      .number_or_default({"Maximum step size", "auto",
                                          "Bounds the automatic step. auto sets no bound."},
                                         positive)
                      .value_or(infinity);
  time.cfl = section.number_or_default(
      {"CFL number", "auto",
       "For the automatic step: the cells that the flow may cross in a step, summed over the axes. "
       "auto is 0.2, or [up to 0.7](method.md#passes) where the flow round a skin changes slowly."},
      {0, 1, false});
  time.steady_tolerance =
      section.number_or_default({"Steady tolerance", "off",
                                 "A speed. Once the loads have stopped changing, the run ends when "
                                 "no solid is faster, the fluid's velocity has less than this left "
                                 "to change, and the circuits have settled likewise."},
                                positive);
  time.periodic_tolerance =
      section.number_or_default({"Periodic tolerance", "off",
                                 "A share. The run ends once every Beat and every capacitor "
                                 "repeats to within it, unless a load is still to change."},
                                {0, 1, false});
  time.resolution = section.symbols().resolution;
  time.max_step /= time.resolution;
  if (time.step)
    *time.step /= time.resolution;
  if (time.end / time.max_step > 1e12)
    section.reject("Maximum step size", "this would take more than 1e12 steps");
  if (time.step && time.end / *time.step > 1e12)
    section.reject("Step size", "this would take more than 1e12 steps");
  return time;
}

void check_solid_inside(const SolidModel &solid, const Domain &domain) {
  std::vector<Point> nodes = solid.mesh.nodes;
  for (Point &x : nodes)
    x += solid.initial_displacement(x, 0);
  // A solid may lie across a periodic side, so long as some of it is in the box.
  Box placed;
  for (const Point &x : nodes)
    placed.include(x);
  for (int d = 0; d < domain.dim; ++d)
    if (domain.periodic[d] && placed.lower[d] < domain.box.upper[d] &&
        placed.upper[d] > domain.box.lower[d] &&
        placed.upper[d] - placed.lower[d] <= domain.box.upper[d] - domain.box.lower[d])
      for (Point &x : nodes)
        x[d] = std::clamp(x[d], domain.box.lower[d], domain.box.upper[d]);
  const Section mesh = solid.section.subsection("Mesh");
  const char *shape_key = mesh.has("File") ? "File" : mesh.has("Corners") ? "Corners" : "Radii";
  const Box bounds = solid.mesh.compute_bounds();
  const bool is_moved = !solid.initial_displacement.is_zero() && domain.holds(bounds.lower) &&
                        domain.holds(bounds.upper);
  check_inside(is_moved ? solid.section : mesh, is_moved ? "Initial displacement" : shape_key,
               "the solid at", nodes, domain);
}

BoxSides describe_sides(const FluidSettings &fluid, double end_time) {
  BoxSides sides{fluid.domain.box};
  for (int axis = 0; axis < fluid.domain.dim; ++axis) {
    sides.periodic[axis] = fluid.domain.periodic[axis];
    for (const int side : {2 * axis, 2 * axis + 1}) {
      sides.is_wall[side] = is_wall(fluid, side, end_time);
      for (int d = 0; d < fluid.domain.dim; ++d)
        sides.holds[side][d] = fluid.sides[side].type == BoundaryType::no_slip ||
                               (fluid.sides[side].type == BoundaryType::slip && d == axis);
    }
  }
  return sides;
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

/// Comes last, since it needs all expressions of the case.
void read_instruments(const Section &root, Problem &problem) {
  const Section fluid = root.subsection("Fluid");
  for (const Section &probe : fluid.named("Probe")) {
    problem.probes.push_back(
        {probe.name(),
         probe.point({"Point", required, "Where the velocity and the pressure are recorded."})});
    check_inside(probe, "Point", "the point", {problem.probes.back().point}, problem.fluid.domain);
  }
  for (const Section &meter : fluid.named("Meter"))
    problem.meters.push_back(read_meter(meter, problem.fluid, problem.solids));
  for (const Section &beat : root.named("Beat"))
    problem.beats.emplace_back(beat);
  if (problem.time.periodic_tolerance && problem.beats.empty())
    problem.time.section.reject("Periodic tolerance", "add a Beat, which says what is to repeat");
  problem.instruments = connect_readings(root, problem);
}

FlowEstimate estimate_flow_with_solids(const Problem &problem) {
  FlowEstimate flow = estimate_flow(problem.fluid, problem.time.end);
  double of_weight = 0;
  for (const SolidModel &solid : problem.solids) {
    flow.speed = std::max(flow.speed, largest_tether_speed(solid, problem.time.end));
    const Box bounds = solid.mesh.compute_bounds();
    of_weight = std::max(of_weight, norm(solid.dynamics.weight) *
                                        std::pow(norm(bounds.upper - bounds.lower),
                                                 1 + solid.mesh.element.dim - solid.mesh.dim()));
  }
  flow.stress += of_weight;
  return flow;
}

} // namespace

SolidScales Problem::scales(const SolidModel &solid) const {
  double stress = 0;
  if (solid.is_rigid()) {
    stress = flow.stress + fluid.density * flow.speed * flow.speed +
             fluid.viscosity * flow.speed / fluid.domain.min_h();
    // Where solids drive the flow, the springs start too soft to matter to the step, and stiffen.
    if (stress == 0)
      stress = fluid.density * std::pow(fluid.domain.min_h() / time.guess_step(), 2) / 200;
  }
  const Element &element = solid.mesh.element;
  const double h = fluid.domain.min_h(), breadth = std::pow(h / 6, element.space_dim - element.dim);
  return {h,
          breadth * fluid.density,
          breadth * stress,
          solid.has_skin || coupling.nodal_points || solid.mesh.is_of_points(),
          breadth,
          time.end};
}

void Problem::release_meshes() {
  for (SolidModel &solid : solids)
    solid.release_mesh();
  return_free_memory();
}

Problem read_problem(const Section &root, bool needs_fluid, const EarlierChoices &earlier) {
  Problem problem;
  root.symbols().resolution =
      root.number({"Resolution", "1",
                   "Multiplies all Cells, and a mesh file's given Subdivisions, and divides the "
                   "step sizes. `immersa converge` varies it."},
                  {1e-3, 100});
  read_tables(root);
  problem.time = read_time(root.subsection("Time"));
  problem.variables = read_variables(root, problem.time.end);

  Medium medium;
  medium.gravity = root.point({"Gravity", "",
                               "An acceleration; none if not set. It acts on each solid's density "
                               "less the fluid's, so pressures leave out the hydrostatic part."});
  const Section fluid = root.subsection("Fluid");
  medium.has_fixed_step = problem.time.step.has_value();
  problem.coupling = read_coupling(root.subsection("Coupling"));
  std::vector<SolidOutline> outlines;
  for (const Section &section : root.named("Solid")) {
    const auto was_exact = earlier.has_exact_volume.find(section.name());
    outlines.emplace_back(section, was_exact == earlier.has_exact_volume.end()
                                       ? std::nullopt
                                       : std::optional(was_exact->second));
  }
  if (needs_fluid || fluid.exists()) {
    VesselInput vessel(fluid, outlines);
    problem.fluid = read_fluid(fluid, problem.time.end, vessel.outline);
    vessel.check(problem.fluid);
    medium.density = problem.fluid.density;
    medium.viscosity = problem.fluid.viscosity;
    for (const Section &section : fluid.named("Tracers"))
      problem.tracers.push_back({section.name(), read_tracers(section, problem.fluid.domain)});
    for (const Section &section : fluid.named("Scalar"))
      problem.scalars.emplace_back(section, problem.fluid.domain);
  }
  for (SolidOutline &outline : outlines) {
    std::vector<Rim> rims;
    for (const SolidModel::End &end : outline.ends)
      rims.push_back(end.rim);
    outline.mesh.fit_to_box(
        needs_fluid && problem.fluid.has_valid_box() ? problem.fluid.domain.box : Box(),
        outline.is_rigid && !(outline.section.named("Tether").empty() && rims.empty()), rims);
  }
  problem.couplings = choose_methods(problem.coupling, outlines, earlier);
  problem.has_fitted_meshes = earlier.has_fitted_meshes;
  const bool has_box =
      problem.fluid.has_valid_box() && !problem.fluid.section.subsection("Mesh").has_mistakes();
  const bool has_cells = needs_fluid && has_box;
  if (has_box && !outlines.empty()) {
    problem.sides = describe_sides(problem.fluid, problem.time.end);
    problem.sides.has_fluid = needs_fluid;
  }
  if (has_cells && !outlines.empty())
    medium.cell_width = problem.fluid.domain.min_h();
  for (SolidOutline &outline : outlines) {
    const CouplingMethod &method = *problem.couplings[problem.solids.size()].method;
    outline.has_skin = outline.has_skin && needs_fluid;
    outline.mesh.may_redraw = outline.has_skin && !earlier.has_fitted_meshes;
    const std::optional<Point> spacing =
        has_cells ? choose_node_spacing(outline, method, problem.fluid.domain, earlier)
                  : std::nullopt;
    problem.solids.push_back(
        read_solid(std::move(outline), method.stabilization(), spacing, problem.sides, medium));

    if (needs_fluid && problem.fluid.has_valid_box())
      check_solid_inside(problem.solids.back(), problem.fluid.domain);
  }
  if (needs_fluid)
    VesselInput::update_ports(problem.solids, problem.fluid);
  read_instruments(root, problem);
  if (has_cells && !outlines.empty())
    problem.flow = estimate_flow_with_solids(problem);
  route_pressures_through_ports(problem.fluid,
                                std::any_of(problem.solids.begin(), problem.solids.end(),
                                            std::mem_fn(&SolidModel::has_skin)));
  problem.fluid.variables = problem.variables;
  problem.fluid.port_readings = list_port_readings(problem);
  return problem;
}

} // namespace immersa
