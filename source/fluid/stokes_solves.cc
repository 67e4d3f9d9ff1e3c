// The part of Fluid that solves its linear problems: inertia, viscosity and the pressure together.
#include <immersa/fluid/fluid.h>
#include <immersa/fluid/mesh/registers.h>

namespace immersa {

/// Convection acted on the midpoint m, and viscosity on m + theta (u_new - g).
Fluid::Powers Fluid::compute_powers() {
  const double viscosity = settings.viscosity, theta = step.plan.theta;
  const auto of_flow = [&](double mu, const Field &u) {
    return driven_layer.compute_flow_power(settings.density, mu, u, state.pressure, applied_force);
  };
  if (step.plan.is_explicit())
    return {step.viscous + boundary.stress.compute_dissipation(viscosity, midpoint),
            of_flow(viscosity, midpoint)};

  const double *before = state.previous_velocity[0], *after = state.velocity[0];
  if (theta == 0.5 && !settings.thinning) { // the sweeps have used the midpoint up
    Field &mean = midpoint;
    for_each_register(mean, [=, values = mean[0]](std::size_t i, std::size_t) {
      store(0.5 * (load(before + i) + load(after + i)), values + i);
    });
    return {operators.compute_dissipation(viscosity, mean) +
                boundary.stress.compute_dissipation(viscosity, mean),
            of_flow(viscosity, mean)};
  }

  Powers powers{0, of_flow(0, midpoint)};
  Field &acted_on = scratch;
  acted_on = midpoint;
  const double share = settings.thinning ? viscosity / implicit_viscosity : 1;
  for_each_register(acted_on, [=, values = acted_on[0]](std::size_t i, std::size_t) {
    store(theta * (load(before + i) + load(after + i)) + (share - 2 * theta) * load(values + i),
          values + i);
  });
  operators.add_diffusion(implicit_viscosity, acted_on, applied_force);
  powers.on_driven_nodes += driven_layer.compute_power(midpoint, applied_force);
  boundary.stress.add_force(implicit_viscosity, acted_on, applied_force);
  Simd power{};
  for_each_register(acted_on, [&, force = applied_force[0]](std::size_t i, std::size_t) {
    power += (load(before + i) + load(after + i)) * load(force + i);
    store(Simd{}, force + i);
  });
  powers.viscous = -sum_of_lanes(power) / 2;
  return powers;
}

void Fluid::solve_by_projection(double dt, const ViscousIteration &plan) {
  Field &u = state.velocity, &p = state.pressure;
  const double mobility = dt / settings.density;
  const double *inverse_mass = operators.velocity_mass.inverse[0];
  mesh.velocity.assemble(applied_force);
  for_each_register(u, [=, next = u[0], old = state.previous_velocity[0],
                        f = applied_force[0]](std::size_t i, std::size_t node) {
    store(load(old + i) + mobility * load(inverse_mass + node) * load(f + i), next + i);
    store(Simd{}, f + i);
  });
  boundary.impose(u);
  p.scale(mobility);
  // A step of several passes errs by far more than the pressure then does. An answer to the skins
  // may not be hasty, since its power is what tells whether they are stable.
  projector.apply(u, p, nullptr, ports.compute_sources(state.ports, &Ports::State::flow),
                  step.passes.count > 1);
  if (!plan.sweeps.empty()) {
    // The sweeps need two fields of room. The force is spent, and so is the midpoint, unless
    // compute_powers() will want it.
    const bool keeps_midpoint = plan.theta != 0.5 || settings.thinning;
    if (keeps_midpoint)
      scratch = midpoint;
    Field &direction = keeps_midpoint ? scratch : midpoint;
    for_each_register(u, [change = direction[0], next = u[0],
                          old = state.previous_velocity[0]](std::size_t i, std::size_t) {
      store(load(next + i) + load(old + i) - 2 * load(change + i), change + i);
    });
    sweep_viscosity(mobility, plan, u, u, p, direction, applied_force);
  }
  p.scale(1 / mobility);
}

/// Each sweep lets viscosity act on the last change of `u`. `direction` comes as the part of it
/// that viscosity has not yet seen, and is used up; `residual` comes and goes as zero. The
/// pressure's tolerance is relative to `scale`.
void Fluid::sweep_viscosity(double mobility, const ViscousIteration &plan, const Field &scale,
                            Field &u, Field &impulses, Field &direction, Field &residual) {
  Field impulse(1, mesh.pressure.size()), pressure_direction = impulse, pressure_residual = impulse;
  const Field &inverse_mass = projector.free_inverse_mass;
  const double diffusivity = mobility * plan.theta * implicit_viscosity;
  for (const ViscousIteration::Sweep &sweep : plan.sweeps) {
    mesh.velocity.make_partial(residual);
    operators.add_scaled_diffusion(diffusivity, direction, inverse_mass, residual);
    boundary.stress.add_force(diffusivity, direction, residual, &inverse_mass);
    mesh.velocity.assemble(residual, &inverse_mass);
    impulse.set_zero();
    projector.apply(residual, impulse, &scale);

    const bool is_last = &sweep == &plan.sweeps.back();
    for_each_register(u, [sweep, is_last, d = direction[0], r = residual[0],
                          next = u[0]](std::size_t i, std::size_t) {
      const Simd defect = load(r + i), change = sweep.momentum * load(d + i) + sweep.gain * defect;
      store(load(next + i) + change, next + i);
      store(is_last ? Simd{} : defect - change, r + i);
      if (!is_last)
        store(change, d + i);
    });
    pressure_residual.add(1, impulse);
    pressure_direction.combine(sweep.momentum, sweep.gain, pressure_residual);
    pressure_residual.add(-1, pressure_direction);
    impulses.add(1, pressure_direction);
  }
}

void Fluid::solve_by_blocks(double dt, double theta) {
  Field &u = state.velocity, &p = state.pressure;
  const double viscosity = theta * implicit_viscosity, inertia = settings.density / dt;
  u = midpoint;
  u.combine(2, -1, state.previous_velocity);

  operators.add_pressure_force(1, p, applied_force);
  mesh.velocity.assemble(applied_force);
  BlockSolver::Pair defect{u, p};
  defect.velocity.add(-1, state.previous_velocity);
  defect.velocity.scale(-inertia, operators.velocity_mass.diagonal);
  defect.velocity.combine(1 / viscosity, 1 / viscosity, applied_force);
  boundary.impose_zero(defect.velocity);
  projector.compute_divergence(u, defect.pressure);
  defect.pressure.scale(-1);
  const Field *sources = ports.compute_sources(state.ports, &Ports::State::flow);
  if (sources)
    defect.pressure.add(1, *sources);

  // The defect is that of a second-order extrapolation, so a small part of it may stay.
  const double reduction = state.step_before == 0 ? 1e-8 : 1e-3;
  BlockSolver::Pair change = stokes.solve(inertia / viscosity, defect, reduction, u);
  u.add(1, change.velocity);
  p.add(viscosity, change.pressure);
  change.pressure.set_zero();
  projector.apply(u, change.pressure, nullptr, sources);
  applied_force.set_zero();
}

void Fluid::compute_acceleration(Field &field) {
  mesh.velocity.assemble(field);
  field.scale(1 / settings.density, operators.velocity_mass.inverse);
  boundary.impose_zero(field);
  Field impulse(1, mesh.pressure.size());
  projector.apply(field, impulse);
}

void Fluid::compute_viscous_acceleration(Field &field, double duration) {
  const double viscosity = duration * implicit_viscosity;
  mesh.velocity.assemble(field);
  boundary.impose_zero(field);
  BlockSolver::Pair force{field, Field(1, mesh.pressure.size())};
  force.velocity.scale(1 / viscosity);
  field.set_zero();
  field = stokes.solve(settings.density / viscosity, force, 1e-5, field).velocity;
}

/// The inviscid projection comes first. It takes up exactly whatever part of the force is a
/// gradient, however large, and leaves viscosity only the rest.
const Fluid::Response &Fluid::respond(const std::vector<double> &port_changes, double reduction,
                                      bool is_to_be_added) {
  Field &u = response.velocity, &p = response.pressure;
  if (u.n_components() == 0) {
    u = Field(mesh.domain.dim, mesh.velocity.size());
    p = Field(1, mesh.pressure.size());
  }
  const double mobility = step.dt / settings.density;
  response.driven_power = (driven_layer.compute_power(state.previous_velocity, applied_force) +
                           driven_layer.compute_power(state.velocity, applied_force)) /
                          2;
  const Field *sources = ports.add_changes(port_changes, applied_force);
  std::swap(u, applied_force);
  applied_force.set_zero();
  mesh.velocity.assemble(u);
  u.scale(mobility, operators.velocity_mass.inverse);
  boundary.impose_zero(u);
  p.set_zero();
  const Field *scale = is_to_be_added ? &state.velocity : nullptr;
  projector.apply(u, p, scale, sources);
  if (step.plan.needs_block_solver) {
    const double viscosity = step.plan.theta * implicit_viscosity;
    const double shift = 1 / (mobility * viscosity);
    BlockSolver::Pair load{u, sources ? *sources : Field(1, mesh.pressure.size())};
    load.velocity.scale(shift, operators.velocity_mass.diagonal);
    boundary.impose_zero(load.velocity);
    BlockSolver::Pair viscous = stokes.solve(shift, load, reduction, applied_force);
    u = std::move(viscous.velocity);
    p.add(mobility * viscosity, viscous.pressure);
    viscous.pressure.set_zero();
    projector.apply(u, viscous.pressure, scale, sources);
  } else if (!step.plan.sweeps.empty()) {
    scratch = u;
    sweep_viscosity(mobility, step.plan, scale ? *scale : u, u, p, scratch, applied_force);
  }
  p.scale(1 / mobility);
  response.ports = ports.measure(u, p);
  return response;
}

} // namespace immersa
