#include <immersa/input/sampling.h>
#include <immersa/simulation/control/load_changes.h>

namespace immersa {

namespace {

/// The fields that vary in time, each at this rank's points at which the run evaluates it.
std::vector<SampledField> list_loads(const System &system) {
  std::vector<SampledField> loads;
  const FluidMesh &mesh = system.fluid->mesh;
  const FluidSettings &fluid = system.problem.fluid;
  if (fluid.body_force.varies_in_time())
    loads.emplace_back(fluid.body_force, mesh.compute_points());
  fluid.for_each_condition([&](int side, const Side &own) {
    if (own.value.varies_in_time())
      loads.push_back(collect_side_nodes(fluid, mesh, side, own).values);
  });
  for (const Port &port : fluid.ports)
    for (const Expression &field : port.circuit.list_fields())
      if (field.varies_in_time())
        loads.emplace_back(field, std::vector<Point>());

  for (const Body &body : system.bodies) {
    for (SampledField &field : body.solid.elasticity().sample_changing_fields())
      loads.push_back(std::move(field));
    for (const Force *force : body.solid.forces())
      for (const SampledField *field : force->fields())
        if (field->varies_in_time())
          loads.push_back(*field);
  }
  return loads;
}

/// The first of `n_times` up to `end` at which the load differs, or infinity.
double find_change(SampledField load, double from, double end, long n_times) {
  load.set_time(from);
  const SampledField start = load;
  for (long i = 0; i <= n_times; ++i) {
    const double time = std::min(end, from + (end - from) * (i + irregular_fraction(i)) / n_times);
    load.set_time(time);
    for (std::size_t k = 0; k < load.size(); ++k)
      if (!(norm(load[k] - start[k]) <= 1e-6 * norm(start[k])))
        return time;
  }
  return infinity;
}

} // namespace

std::optional<double> find_load_change(const System &system, double from) {
  constexpr double cheap_evaluations = 2e7, most_times = 1e7;
  const TimeSettings &time = system.problem.time;
  const double span = time.end - from;
  for (const SampledField &load : list_loads(system)) {
    const double n_points = load.is_uniform() ? 1 : system.comm.sum(load.size());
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
