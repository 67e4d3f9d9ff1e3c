#include <immersa/fluid/measures.h>
#include <immersa/mesh/topology.h>
#include <immersa/simulation/monitors/seepage.h>

namespace immersa {

namespace {

/// Zero for what is not meant to keep fluid out.
double measure_surface(const SolidMesh &mesh) {
  if (mesh.element.is_fiber() || mesh.is_of_points())
    return 0;
  double area = 0;
  for (const Patch::Sample &sample : Patch(mesh, {find_boundary(mesh), {}}).samples)
    area += sample.weight;
  return area;
}

} // namespace

SeepageGauge::SeepageGauge(const FluidSettings &fluid_settings, const Solid &measured)
    : solid(measured), volume(solid.compute_volume()), area(measure_surface(solid.model.mesh) / 2) {
  if (solid.model.has_skin || area == 0)
    return;
  settings.set_method(sharp_method);
  own_coupling.emplace(settings, fluid_settings, solid.part);
}

/// What passes through a wall crosses both of a bulk solid's sides.
void SeepageGauge::measure(double time, const Fluid &fluid, double through_skin) {
  record(time, fluid, through_skin / (solid.model.thin ? 1 : 2), solid.compute_velocity());
}

void SeepageGauge::measure(double time, const Fluid &fluid, const VolumeCoupling &coupling) {
  const NodalValues velocity = coupling.compute_intended_velocity();
  double mismatch = 0;
  if (own_coupling) {
    own_coupling->points.adapt_rules(coupling.last_midpoint());
    if (own_coupling->move_to(fluid.mesh, coupling.last_midpoint()))
      mismatch = own_coupling->integrate_mismatch(fluid.state.velocity, velocity);
    own_coupling->forget_fluid();
  }
  record(time, fluid, mismatch / volume * area, velocity);
}

void SeepageGauge::record(double time, const Fluid &fluid, double flow_rate,
                          const NodalValues &velocity) {
  // A small body may move briskly in a box that is all but still.
  double squares = 0;
  for (std::size_t i = 0; i < velocity.size(); ++i)
    squares += solid.nodal_volumes()[i / solid.part.dim()] * velocity[i] * velocity[i];
  const double own_speed = std::sqrt(std::max(0.0, solid.part.comm.sum(squares)) / volume);

  const double span = time - std::exchange(state.time, time);
  state.flow_rate = flow_rate;
  state.volume += span * state.flow_rate;
  state.travel += span * std::max(compute_mean_speed(fluid), own_speed);
}

} // namespace immersa
