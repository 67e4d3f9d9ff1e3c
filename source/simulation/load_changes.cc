#include <immersa/input/sampling.h>
#include <immersa/simulation/load_changes.h>

namespace immersa {

namespace {

/// An expression, and this rank's points at which the run evaluates it.
struct Load {
  Expression field;
  std::vector<Point> points;
};

std::vector<Load> list_loads(const System &system) {
  std::vector<Load> loads;
  const auto add = [&](const Expression &field, const auto &find_points) {
    if (field.varies_in_time())
      loads.push_back({field, field.varies_in_space() ? find_points() : std::vector<Point>(1)});
  };
  const FluidMesh &mesh = system.fluid->mesh;
  const FluidSettings &fluid = system.problem.fluid;
  add(fluid.body_force, [&] { return mesh.compute_points(); });
  for (int side = 0; side < 2 * mesh.domain.dim; ++side)
    add(fluid.sides[side].value, [&] {
      std::vector<Point> points;
      for (const Index &node : mesh.velocity.positions)
        if (mesh.domain.is_on_side(node, side))
          points.push_back(mesh.domain.position(node));
      return points;
    });

  for (const Body &body : system.bodies) {
    const SolidModel &solid = body.solid.model;
    const SolidPartition &part = body.solid.part;
    const auto add_on = [&](const Expression &field, const Selection &selection) {
      add(field, [&] { return Patch(part.mesh, part.restrict(selection)).positions; });
    };
    add_on(solid.body_force.value, solid.body_force.selection);
    for (const Material &material : solid.materials)
      for (const LawInput::Field &field : material.fields)
        add_on(field.expression, solid.body_force.selection); // which is all cells
    for (const auto *kind : {&solid.tractions, &solid.pressures})
      for (const SolidModel::Load &load : *kind)
        add_on(load.value, load.selection);
    for (const SolidModel::Tether &tether : solid.tethers)
      add(tether.displacement, [&] {
        std::vector<Point> points;
        for (const int node : nodes_of(part.mesh, part.restrict(tether.selection)))
          points.push_back(part.mesh.nodes[node]);
        return points;
      });
  }
  return loads;
}

/// The first of `n_times` up to `end` at which the load differs, or infinity.
double find_change(const Load &load, double from, double end, long n_times) {
  std::vector<Point> start;
  start.reserve(load.points.size());
  for (const Point &p : load.points)
    start.push_back(load.field(p, from));
  for (long i = 0; i <= n_times; ++i) {
    const double time = std::min(end, from + (end - from) * (i + irregular_fraction(i)) / n_times);
    for (std::size_t k = 0; k < start.size(); ++k)
      if (!(norm(load.field(load.points[k], time) - start[k]) <= 1e-6 * norm(start[k])))
        return time;
  }
  return infinity;
}

} // namespace

std::optional<double> find_load_change(const System &system, double from) {
  constexpr double cheap_evaluations = 2e7, most_times = 1e7;
  const TimeSettings &time = system.problem.time;
  const double span = time.end - from;
  for (const Load &load : list_loads(system)) {
    const double n_points = load.field.varies_in_space() ? system.comm.sum(load.points.size()) : 1;
    const double wanted =
        std::min(span / system.fluid->state.last_step, cheap_evaluations / n_points);
    const long n_times = std::ceil(std::min(std::max(wanted, span / time.max_step), most_times));
    const double change = system.comm.min(find_change(load, from, time.end, n_times));
    if (change < infinity)
      return change;
  }
  return {};
}

} // namespace immersa
