#include <immersa/fluid/measures.h>
#include <immersa/mesh/topology.h>
#include <immersa/simulation/seepage.h>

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
  if ((solid.scales.is_sharp && !solid.scales.lumped_mass) || area == 0)
    return;
  settings.set_method(sharp_method);
  own_coupling.emplace(settings, fluid_settings, solid.part);
}

void SeepageGauge::measure(double time, const Fluid &fluid, Coupling &coupling,
                           const NodalValues &drainage) {
  NodalValues velocity = solid.compute_intended_velocity();
  for (std::size_t i = 0; i < drainage.size(); ++i)
    velocity[i] -= drainage[i];
  double mismatch = 0;
  if (own_coupling) {
    own_coupling->points.adapt_rules(solid.last_midpoint());
    if (own_coupling->move_to(fluid.mesh, solid.last_midpoint()))
      mismatch = own_coupling->integrate_mismatch(fluid.state.velocity, velocity);
    own_coupling->forget_fluid();
  } else
    mismatch = coupling.integrate_mismatch(fluid.state.velocity, velocity);

  // A small body may move briskly in a box that is all but still.
  double squares = 0;
  for (std::size_t i = 0; i < velocity.size(); ++i)
    squares += solid.nodal_volumes()[i / solid.part.dim()] * velocity[i] * velocity[i];
  const double own_speed = std::sqrt(std::max(0.0, solid.part.comm.sum(squares)) / volume);

  const double span = time - std::exchange(state.time, time);
  state.flow_rate = mismatch / volume * area;
  state.volume += span * state.flow_rate;
  state.travel += span * std::max(compute_mean_speed(fluid), own_speed);
}

} // namespace immersa
