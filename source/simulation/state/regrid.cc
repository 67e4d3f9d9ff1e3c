#include <immersa/base/stopwatch.h>
#include <immersa/fluid/boundaries/openings.h>
#include <immersa/fluid/measures.h>
#include <immersa/fluid/mesh/refinement.h>
#include <immersa/simulation/state/checkpoint.h>
#include <immersa/simulation/state/regrid.h>

namespace immersa {

namespace {

// All in finest cells.
constexpr double travel = 0.75;     ///< of a solid, before the mesh is looked at again
constexpr double step_motion = 0.5; ///< allowed for within one step
constexpr double headroom = 1;      ///< of a new mesh, so that it lasts for a while
constexpr double vortex_travel = 4; ///< of the fastest fluid, before vorticity is looked at again

/// The lumen and the sleeves.
void cover_vessel(const System &system, RefinementMarks &marks) {
  const FluidSettings &fluid = system.problem.fluid;
  if (fluid.rims.empty() || fluid.domain.levels == 0)
    return;
  if (const std::optional<Lumen> lumen = system.skins->find_lumen())
    for (const Box &stretch : lumen->list_stretches())
      marks.cover(stretch, 1);
  const bool moves = std::any_of(system.bodies.begin(), system.bodies.end(), [](const Body &body) {
    return !body.solid.model.ends.empty() && !body.solid.is_fixed();
  });
  const double h = fluid.domain.min_h();
  for (const auto &named : fluid.rims) {
    const Rim &rim = named.second;
    // A facet's staircase keeps to its bounding box, all of which is within a cell of these points.
    const double margin =
        FluxLattice::reach + 1 + (moves ? rim.find_clearance(rim.center) / h / 2 : 0);
    const auto count = [&](double length) { return int(std::ceil(2 * length / h)) + 1; };
    for (std::size_t i = 0; i < rim.outline.size(); ++i) {
      const Point ray = rim.outline[i] - rim.center,
                  edge = rim.outline[(i + 1) % rim.outline.size()] - rim.outline[i];
      const Index n{count(norm(edge)), count(std::max(norm(ray), norm(ray + edge))),
                    count(rim.sleeve)};
      for_each_index({1, 0, 0}, n, [&](const Index &at) {
        const Point x = rim.center + 1.0 * at[1] / n[1] * (ray + 1.0 * at[0] / n[0] * edge) +
                        rim.sleeve * at[2] / n[2] * rim.normal;
        marks.cover({x, x}, margin);
      });
    }
  }
}

RefinementMarks mark(const System &system, double extra) {
  const Problem &problem = system.problem;
  RefinementMarks marks(problem.fluid.domain);
  const auto &periodic = problem.fluid.domain.periodic;
  const bool is_periodic = periodic[0] || periodic[1] || periodic[2]; // see NodeIndex
  for (const Body &body : system.bodies) {
    const double reach =
        body.volume ? body.volume->method.reach() : FluxLattice::reach + is_periodic;
    // Outside a vessel the fluid is still. Round another fixed solid it needs the finer cells.
    const bool stays = !body.volume && !body.solid.model.ends.empty() && body.solid.is_fixed();
    const double margin = reach + (stays ? 0 : travel + step_motion + extra);
    const SolidPartition &part = body.solid.part;
    for (int cell = 0; cell < part.mesh.n_cells() && !body.has_left(); ++cell) {
      Box bounds;
      for (int a = 0; a < part.mesh.element.n_nodes(); ++a) {
        const int node = part.mesh.nodes_of(cell)[a];
        bounds.include(part.mesh.nodes[node] + part.at_node(body.solid.state.displacement, node));
      }
      marks.cover(bounds, margin);
    }
  }
  for (const Port &port : problem.fluid.ports)
    if (const Point reach = port.radius * Point{1, 1, 1}; port.is_ball())
      marks.cover({port.center - reach, port.center + reach}, 1);
  for (const Point &edge : problem.fluid.opening_edges) // so that an opening keeps its nodes
    marks.cover({edge, edge}, 0.5);
  cover_vessel(system, marks);
  if (system.fluid && problem.fluid.refinement_vorticity)
    marks.cover_vorticity(*system.fluid, *problem.fluid.refinement_vorticity, 1 + 2 * extra);
  return marks;
}

bool has_moved(const System &system) {
  const Domain &domain = system.problem.fluid.domain;
  const Point h = domain.h();
  bool moved =
      system.problem.fluid.refinement_vorticity && system.clock.cells_crossed > vortex_travel;
  for (const Body &body : system.bodies)
    for (std::size_t i = 0; i < body.meshed_displacement.size(); i += domain.dim)
      for (int d = 0; d < domain.dim; ++d)
        moved |= std::abs(body.solid.state.displacement[i + d] - body.meshed_displacement[i + d]) >
                 travel * h[d];
  return system.comm.any(moved);
}

bool is_covered(const System &system) {
  RefinementMarks present(system.problem.fluid.domain);
  present.reproduce(system.fluid->mesh);
  const std::vector<bool> found =
      Dictionary(system.comm, present.records()).find(mark(system, 0).records().keys).found;
  return !system.comm.any(std::count(found.begin(), found.end(), false) > 0);
}

/// What the new fluid cannot hold of the velocity counts as a numerical loss.
void move_fluid(System &system, Records refined_cells) {
  const double energy = compute_kinetic_energy(*system.fluid);
  const std::vector<Scalars::Figures> scalars = system.scalars.measure();
  Checkpoint state = capture_fluid(system);
  replace_fluid(system, std::move(refined_cells));
  restore_fluid(std::move(state), system);
  system.scalars.restore_totals(scalars);
  system.fluid->restore_constraints(system.clock.time);
  const double lost = energy - compute_kinetic_energy(*system.fluid);
  if (system.comm.is_root() && lost > 0)
    system.ledger.sums.numerical += lost;
}

} // namespace

void replace_fluid(System &system, Records refined_cells) {
  const Dictionary refined(system.comm, std::move(refined_cells));
  for (Body &body : system.bodies)
    if (body.volume)
      body.volume->transfer.forget_fluid();
  if (system.skins)
    system.skins->forget_fluid();
  system.scalars.forget_fluid();
  system.fluid.reset(); // first, so that two fluids never share the memory
  FluidSettings &settings = system.fluid_settings = system.problem.fluid;
  const std::vector<std::string> &walls = system.clock.walls;
  for (int k = 0; k < int(settings.ports.size()); ++k)
    if (std::count(walls.begin(), walls.end(), settings.ports[k].section.name()) > 0)
      wall_up(settings, k);
  system.fluid = std::make_unique<Fluid>(settings, system.comm, &refined);
}

void start_fluid(System &system) {
  const FluidSettings &settings = system.problem.fluid;
  for (int pass = 0; pass < (settings.refinement_vorticity ? 2 : 1); ++pass) {
    replace_fluid(system, mark(system, headroom).records());
    system.fluid->start();
  }
}

bool regrid_if_needed(System &system) {
  const Domain &domain = system.problem.fluid.domain;
  if (domain.levels == 0 || !has_moved(system))
    return false;
  const ScopedTimer timer(system.seconds.regrid);
  system.clock.cells_crossed = 0;
  for (Body &body : system.bodies)
    body.meshed_displacement = body.solid.state.displacement;
  if (is_covered(system))
    return false;

  move_fluid(system, mark(system, headroom).records());
  ++system.clock.regrids;
  return true;
}

void change_walls(System &system, std::vector<std::string> walls) {
  const ScopedTimer timer(system.seconds.regrid);
  system.clock.walls = std::move(walls);
  RefinementMarks present(system.problem.fluid.domain);
  present.reproduce(system.fluid->mesh);
  move_fluid(system, present.records());
  system.fluid->state.inflow.resize(system.problem.fluid.sides.size()); // the openings are others
  if (system.skins)
    system.skins->forget_mobility();
}

} // namespace immersa
