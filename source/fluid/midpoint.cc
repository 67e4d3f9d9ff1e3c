// The part of Fluid that finds the velocity in the middle of a step, and the force that the flow
// puts on itself there.
#include <immersa/fluid/fluid.h>

#include <immersa/fluid/mesh/registers.h>
#include <immersa/fluid/operators/convection.h>
#include <immersa/fluid/operators/shear_thinning.h>

namespace immersa {

void Fluid::extrapolate(double curvature) {
  const double dt = step.dt, last = state.last_step, before = state.step_before;
  const double slope = last == 0 ? 0 : dt / 2 / last;
  const double *u = state.velocity[0], *old = state.previous_velocity[0];
  double *middle = midpoint[0];
  // After a much shorter step, a second difference would be mostly the solvers' errors.
  if (curvature > 0 && state.older_velocity.n_components() > 0 && dt < 4 * std::min(last, before)) {
    const double bend = 2 * curvature * dt * dt / (last + before);
    for_each_register(midpoint, [=, recent = slope + bend / last, earlier = bend / before,
                                 older = state.older_velocity[0]](std::size_t i, std::size_t) {
      const Simd now = load(u + i), then = load(old + i);
      store(now + recent * (now - then) - earlier * (then - load(older + i)), middle + i);
    });
  } else
    for_each_register(midpoint, [=](std::size_t i, std::size_t) {
      store(load(u + i) + slope * (load(u + i) - load(old + i)), middle + i);
    });
}

/// Pressures and solids act as they did in the last step: that is the last acceleration, less what
/// the flow's own force gave to it. However large they are, only their sum enters.
void Fluid::integrate_to_middle() {
  const Field &u = state.velocity, &old = state.previous_velocity;
  Field &rest = state.own_force, &force = scratch;
  const auto try_own_force = [&](double share, Field &integrals) {
    OpenSides::State inflow = state.inflow;
    add_own_force(share, integrals, inflow);
    mesh.velocity.assemble(integrals);
  };
  if (force.n_components() == 0)
    force = midpoint;
  force.set_zero();
  if (rest.n_components() == 0) {
    rest = force;
    midpoint = u;
    midpoint.combine(0.5, 0.5, old);
    try_own_force(-state.last_step / step.dt / 2, rest);
  }
  const double *inverse_mass = operators.velocity_mass.inverse[0], *now = u[0];
  const double per_mass = 1 / settings.density;
  for_each_register(u, [=, per_time = 1 / state.last_step, span = step.passes.shares[0] * step.dt,
                        then = old[0], r = rest[0],
                        m = midpoint[0]](std::size_t i, std::size_t node) {
    const Simd acceleration = per_time * (load(now + i) - load(then + i));
    store(load(now + i) + span * acceleration, m + i);
    store(acceleration - per_mass * load(inverse_mass + node) * load(r + i), r + i);
  });
  for (int pass = 1; pass < step.passes.count; ++pass) {
    boundary.impose_on_the_way(u, step.passes.shares[pass - 1], midpoint);
    mesh.velocity.distribute(midpoint);
    try_own_force(step.passes.shares[pass - 1], force);
    for_each_register(u, [=, span = step.passes.shares[pass] * step.dt, r = rest[0], f = force[0],
                          m = midpoint[0]](std::size_t i, std::size_t node) {
      store(load(now + i) +
                span * (load(r + i) + per_mass * load(inverse_mass + node) * load(f + i)),
            m + i);
      store(Simd{}, f + i);
    });
  }
  std::swap(state.own_force, scratch);
}

/// The stored values grow one step older, and the oldest make room for the new. The pressure's are
/// extrapolated, as a guess.
void Fluid::age_state(bool keeps_older) {
  const double last = state.last_step, before = state.step_before;
  // With ports, a step is solved for their last pressures.
  const double lead = before == 0 || !state.ports.empty() ? 0 : (step.dt + last) / (last + before);
  state.previous_pressure.combine(-lead, 1 + lead, state.pressure);
  std::swap(state.pressure, state.previous_pressure);
  std::swap(state.velocity, state.previous_velocity);
  if (!keeps_older)
    state.older_velocity = {};
  else if (state.older_velocity.n_components() == 0)
    state.older_velocity = state.velocity;
  else
    std::swap(state.velocity, state.older_velocity);
}

/// The coarsest cells are the first to need it.
bool Fluid::needs_penalty() const {
  const Point rates = std::ldexp(1.0, -mesh.domain.levels) * state.crossing_rates;
  return Convection(mesh.domain.dim, rates, settings.viscous_rates(0)).has_penalty();
}

/// Skew-symmetric convection has the term u div u / 2, and all of it acts on the vertices. The
/// velocity of a pass is not quite free of divergence, and on their small masses that would grow.
void Fluid::cancel_divergence(Field &force) {
  Field divergence(1, mesh.pressure.size());
  operators.add_divergence(midpoint, divergence);
  mesh.pressure.assemble(divergence);
  if (const Field *sources = ports.compute_sources(state.ports, &Ports::State::flow))
    divergence.add(-1, *sources);
  for (int c = 0; c < mesh.domain.dim; ++c)
    for (const auto &[node, vertex] : operators.vertices)
      force[c][node] += settings.density / 2 * divergence[0][vertex] * midpoint[c][node];
}

/// Adds the partial integrals of all that follows at once from `midpoint`, which is the velocity at
/// a share of the step. Notes their powers.
void Fluid::add_own_force(double share, Field &force, OpenSides::State &inflow) {
  const double density = settings.density, viscosity = settings.viscosity;
  step.numerical = 0;
  if (needs_penalty()) {
    if (!penalty)
      penalty.emplace(mesh, density, viscosity);
    step.numerical = penalty->add_force(midpoint, force);
  }
  sleeves.add_force(midpoint, force);
  if (step.passes.count > 1)
    cancel_divergence(force);
  boundary.stress.add_force(viscosity, midpoint, force);
  if (settings.thinning) {
    thinning_force.set_zero();
    add_thinning_force(*settings.thinning, mesh.domain, operators.cells(), midpoint,
                       thinning_force);
    force.add(1, thinning_force);
  }
  step.on_driven_nodes = driven_layer.compute_power(midpoint, force);
  step.viscous = operators.add_momentum(density, viscosity, midpoint, force);
  step.excess = open_sides.add_momentum(
      inflow, step.time + share * step.dt, state.last_step / 2 + share * step.dt, midpoint,
      step.viscous + step.numerical - compute_power(thinning_force, midpoint), step.largest_head,
      force);
}

/// The last pass, whose force is that of the step.
void Fluid::act_on_middle() {
  boundary.impose_on_the_way(state.previous_velocity, 0.5, midpoint);
  mesh.velocity.distribute(midpoint);
  if (step.passes.count == 1) {
    state.own_force = {};
    add_own_force(0.5, applied_force, state.inflow);
    return;
  }
  add_own_force(0.5, state.own_force, state.inflow);
  step.on_driven_nodes += driven_layer.compute_power(midpoint, applied_force);
  applied_force.add(1, state.own_force);
  mesh.velocity.assemble(state.own_force);
}

} // namespace immersa
