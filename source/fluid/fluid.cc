#include <immersa/fluid/fluid.h>
#include <immersa/fluid/line_matrices.h>

namespace immersa {

namespace {

/// Calls f(offset) for each register's worth of each component, with the node as a second offset.
template <typename Function>
void for_each_register(const Field &field, const Function &f) {
  const std::size_t n = field.n_nodes(), stride = field.stride();
  for (int c = 0, n_components = field.n_components(); c < n_components; ++c)
    for (std::size_t node = 0; node < n; node += simd_width)
      f(c * stride + node, node);
}

} // namespace

Fluid::Fluid(const FluidSettings &fluid_settings, const Communicator &comm,
             const Dictionary *refined)
    : settings(fluid_settings), mesh(settings.domain, comm, refined), operators(mesh),
      boundary(settings, mesh), projector(settings, operators, boundary),
      stokes(operators, boundary, projector),
      body_force(settings.body_force, settings.body_force.varies_in_space() ? mesh.compute_points()
                                                                            : std::vector<Point>()),
      applied_force(mesh.domain.dim, mesh.velocity.size()), midpoint(applied_force) {
  state.velocity = state.previous_velocity = midpoint;
  state.pressure = state.previous_pressure = Field(1, mesh.pressure.size());

  const Point h = mesh.domain.h();
  for (int d = 0; d < mesh.domain.dim; ++d)
    largest_viscous_rate +=
        settings.viscosity / settings.density * line::largest_eigenvalue / (h[d] * h[d]);
  if (boundary.has_stress_correction())
    largest_viscous_rate *= 1.5; // room for the stress correction
}

void Fluid::start() {
  if (!settings.initial_velocity.is_zero())
    for (std::size_t node = 0; node < mesh.velocity.size(); ++node) {
      const Point u =
          settings.initial_velocity(mesh.domain.position(mesh.velocity.positions[node]), 0);
      for (int c = 0; c < mesh.domain.dim; ++c)
        state.velocity[c][node] = u[c];
    }
  restore_constraints(0);
  state.previous_velocity = state.velocity;
}

void Fluid::restore_constraints(double time) {
  for (Field *u : {&state.previous_velocity, &state.velocity}) {
    Field impulse(1, mesh.pressure.size());
    boundary.set_time(u == &state.velocity ? time : time - state.last_step);
    boundary.impose(*u);
    projector.apply(*u, impulse);
  }
}

void Fluid::add_body_force(double time) {
  if (settings.body_force.is_zero())
    return;
  body_force.set_time(time);
  const double *mass = operators.velocity_mass.counted[0];
  for (int c = 0; c < mesh.domain.dim; ++c)
    for (std::size_t node = 0; node < mesh.velocity.size(); ++node)
      applied_force[c][node] += mass[node] * body_force[node][c];
}

void Fluid::advance(double time, double dt) {
  const bool is_first = state.last_step == 0;
  const ViscousIteration plan(largest_viscous_rate * dt, is_first);
  add_body_force(time + dt / 2);
  boundary.set_time(time + dt);

  // The new values take the places of the oldest, which the extrapolations use up.
  const double ratio = is_first ? 0 : dt / state.last_step;
  for_each_register(midpoint, [ratio, u = state.velocity[0], old = state.previous_velocity[0],
                               middle = midpoint[0]](std::size_t i, std::size_t) {
    store(load(u + i) + ratio / 2 * (load(u + i) - load(old + i)), middle + i);
  });
  const double lead =
      state.step_before == 0 ? 0 : (dt + state.last_step) / (state.last_step + state.step_before);
  state.previous_pressure.combine(-lead, 1 + lead, state.pressure);
  std::swap(state.velocity, state.previous_velocity);
  std::swap(state.pressure, state.previous_pressure);

  if (is_first && plan.theta < 1) { // no history to extrapolate from: predict, then correct
    const Field force = applied_force;
    solve_step(time, dt, plan);
    applied_force = force;
    midpoint = state.velocity;
    midpoint.combine(0.5, 0.5, state.previous_velocity);
  }
  solve_step(time, dt, plan);
  state.step_before = std::exchange(state.last_step, dt);
}

/// Uses up the applied force, and leaves it zero.
void Fluid::solve_step(double time, double dt, const ViscousIteration &plan) {
  boundary.impose_halfway(state.previous_velocity, midpoint);
  mesh.velocity.distribute(midpoint);
  operators.add_momentum(settings.density, settings.viscosity, midpoint, applied_force);
  boundary.add_stress_correction(settings.viscosity, midpoint, applied_force);
  boundary.add_open_side_force(time + dt / 2, midpoint, applied_force);
  if (plan.needs_block_solver)
    solve_by_blocks(dt, plan.theta);
  else
    solve_by_projection(dt, plan);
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
  projector.apply(u, p);
  if (!plan.sweeps.empty())
    sweep_viscosity(mobility, plan);
  p.scale(1 / mobility);
}

/// So far viscosity has acted on the extrapolation. Each sweep lets it act on the last change.
void Fluid::sweep_viscosity(double mobility, const ViscousIteration &plan) {
  Field &u = state.velocity, &direction = midpoint, &residual = applied_force;
  for_each_register(u, [change = direction[0], next = u[0],
                        old = state.previous_velocity[0]](std::size_t i, std::size_t) {
    store(load(next + i) + load(old + i) - 2 * load(change + i), change + i);
  });
  Field impulse(1, mesh.pressure.size()), pressure_direction = impulse, pressure_residual = impulse;
  const Field &inverse_mass = projector.free_inverse_mass;
  const double diffusivity = mobility * plan.theta * settings.viscosity;
  for (const ViscousIteration::Sweep &sweep : plan.sweeps) {
    mesh.velocity.make_partial(residual);
    operators.add_scaled_diffusion(diffusivity, direction, inverse_mass, residual);
    boundary.add_stress_correction(diffusivity, direction, residual, &inverse_mass);
    mesh.velocity.assemble(residual, &inverse_mass);
    impulse.set_zero();
    projector.apply(residual, impulse, &u);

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
    state.pressure.add(1, pressure_direction);
  }
}

void Fluid::solve_by_blocks(double dt, double theta) {
  Field &u = state.velocity, &p = state.pressure;
  const double viscosity = theta * settings.viscosity, inertia = settings.density / dt;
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

  // The defect is that of a second-order extrapolation, so a small part of it may stay.
  const double reduction = state.step_before == 0 ? 1e-8 : 1e-3;
  BlockSolver::Pair change = stokes.solve(inertia / viscosity, defect, reduction, u);
  u.add(1, change.velocity);
  p.add(viscosity, change.pressure);
  change.pressure.set_zero();
  projector.apply(u, change.pressure);
  applied_force.set_zero();
}

void Fluid::compute_acceleration(Field &field) {
  mesh.velocity.assemble(field);
  field.scale(1 / settings.density, operators.velocity_mass.inverse);
  boundary.impose_zero(field);
  Field impulse(1, mesh.pressure.size());
  projector.apply(field, impulse);
}

Point Fluid::local_crossing_rates() const {
  Point rates{};
  for (int c = 0; c < mesh.domain.dim; ++c) {
    const double *u = state.velocity[c];
    Simd largest{}, sum{};
    for (std::size_t i = 0, n = mesh.velocity.size(); i < n; i += simd_width) {
      const Simd square = load(u + i) * load(u + i);
      largest = max(largest, square);
      sum += square;
    }
    for (int lane = 0; lane < simd_width; ++lane)
      rates[c] = std::max(rates[c], std::sqrt(largest[lane]) / mesh.domain.h()[c]);
    if (!std::isfinite(sum_of_lanes(sum)))
      rates[c] = infinity;
  }
  return rates;
}

std::string Fluid::find_invalid_input() const {
  const std::string message = boundary.find_non_finite();
  return message.empty() ? body_force.find_non_finite(mesh.domain.dim) : message;
}

} // namespace immersa
