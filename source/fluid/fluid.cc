#include <immersa/fluid/fluid.h>
#include <immersa/fluid/mesh/registers.h>
#include <immersa/fluid/operators/convection.h>
#include <immersa/fluid/operators/line_matrices.h>

namespace immersa {

Fluid::Fluid(const FluidSettings &fluid_settings, const Communicator &comm,
             const Dictionary *refined)
    : settings(fluid_settings), mesh(settings.domain, comm, refined), operators(mesh),
      boundary(settings, mesh), open_sides(settings, mesh, boundary), stream(settings),
      driven_layer(operators, boundary), projector(settings, operators, boundary),
      stokes(operators, boundary, projector), sleeves(settings, operators),
      ports(settings, operators, sleeves, projector, stokes),
      body_force(settings.body_force, settings.body_force.varies_in_space() ? mesh.compute_points()
                                                                            : std::vector<Point>()),
      implicit_viscosity(settings.viscosity +
                         (settings.thinning ? 2 * settings.thinning->excess : 0)),
      applied_force(mesh.domain.dim, mesh.velocity.size()), midpoint(applied_force) {
  state.velocity = state.previous_velocity = midpoint;
  state.pressure = state.previous_pressure = Field(1, mesh.pressure.size());

  state.ports = Ports::make_states(settings);
  if (settings.thinning)
    thinning_force = midpoint;
  for (int d = 0; d < mesh.domain.dim; ++d)
    largest_viscous_rate += line::largest_eigenvalue * (implicit_viscosity / settings.density /
                                                        std::pow(mesh.domain.h()[d], 2));
  if (boundary.stress.exists)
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
  ports.start(state.ports, state.velocity);
  measure_crossing_rates();
  state.previous_velocity = state.velocity;
}

void Fluid::restore_constraints(double time) {
  state.own_force = {};
  for (const auto &[u, age, flow] :
       {std::tuple{&state.older_velocity, state.last_step + state.step_before,
                   &Ports::State::older_flow},
        {&state.previous_velocity, state.last_step, &Ports::State::previous_flow},
        {&state.velocity, 0, &Ports::State::flow}}) {
    if (u->n_components() == 0)
      continue;
    Field impulse(1, mesh.pressure.size());
    boundary.set_time(time - age);
    boundary.impose(*u);
    projector.apply(*u, impulse, nullptr, ports.compute_sources(state.ports, flow));
  }
  measure_crossing_rates();
}

void Fluid::add_body_force(double time) {
  if (settings.body_force.is_zero())
    return;
  body_force.set_time(time);
  const double *mass = operators.velocity_mass.counted[0];
  for (int c = 0; c < mesh.domain.dim; ++c) {
    double *force = applied_force[c];
    if (settings.body_force.varies_in_space())
      for (std::size_t node = 0; node < mesh.velocity.size(); ++node)
        force[node] += mass[node] * body_force[node][c];
    else if (const double value = body_force[0][c]; value != 0)
      for (std::size_t node = 0, n = mesh.velocity.size(); node < n; node += simd_width)
        store(load(force + node) + value * load(mass + node), force + node);
  }
}

double Fluid::compute_body_power(const Field &u) const {
  if (settings.body_force.is_zero())
    return 0;
  const double *mass = operators.velocity_mass.counted[0];
  double power = 0;
  Simd powers{};
  for (int c = 0; c < mesh.domain.dim; ++c)
    if (settings.body_force.varies_in_space())
      for (std::size_t node = 0; node < mesh.velocity.size(); ++node)
        power += mass[node] * body_force[node][c] * u[c][node];
    else if (const double value = body_force[0][c]; value != 0)
      for (std::size_t node = 0, n = mesh.velocity.size(); node < n; node += simd_width)
        powers += value * load(mass + node) * load(u[c] + node);
  return power + sum_of_lanes(powers);
}

void Fluid::begin_step(double time, double dt, bool may_retract) {
  const bool is_first = state.last_step == 0;
  const double stiffness = largest_viscous_rate * dt;
  const Passes passes(is_first ? 0 : state.peak_rate * dt, stiffness);
  step = {time, dt, ViscousIteration(passes.count > 1 ? 0 : stiffness, is_first), passes};
  const Convection convection(mesh.domain.dim, state.crossing_rates,
                              settings.viscous_rates(mesh.domain.levels));
  open_sides.find_solids(applied_force);
  add_body_force(time + dt / 2);
  boundary.set_time(time + dt);
  step.largest_head =
      stream.advance(state.stream_speed, time + dt / 2, (state.last_step + dt) / 2, state.ports);
  open_sides.set_ports(state.ports);
  open_sides.set_time(time + dt / 2);
  sleeves.aim(state.ports, {time, dt, state.last_step, 0}, passes.count);
  if (passes.count > 1)
    integrate_to_middle();
  else
    extrapolate(convection.curvature);
  age_state(may_retract || (convection.curvature > 0 && !is_first));
}

Fluid::Energies Fluid::advance(double time, double dt) {
  const bool is_first = state.last_step == 0;
  begin_step(time, dt, false);
  const ViscousIteration &plan = step.plan;

  const auto rehearse = [&](const ViscousIteration &how) {
    const Field force = applied_force;
    Ports::States before = state.ports;
    solve_step(how);
    correct_ports(how);
    for (std::size_t k = 0; k < before.size(); ++k)
      before[k].pressure = state.ports[k].pressure;
    state.ports = before;
    open_sides.set_ports(state.ports);
    applied_force = force;
    state.inflow = {};
  };
  // The ports' pressures may be far off at first, and only an inviscid step corrects them exactly.
  if (is_first && !state.ports.empty())
    rehearse(ViscousIteration(0, false));
  if (is_first && plan.theta < 1) { // no history to extrapolate from: predict, then correct
    rehearse(plan);
    midpoint = state.velocity;
    midpoint.combine(0.5, 0.5, state.previous_velocity);
  }
  solve_step(plan);
  return end_step(correct_ports(plan));
}

Fluid::Prediction Fluid::predict(double time, double dt) {
  before_prediction.pressure = state.pressure;
  before_prediction.previous_pressure = state.previous_pressure;
  before_prediction.inflow = state.inflow;
  before_prediction.stream_speed = state.stream_speed;
  begin_step(time, dt, true);
  solve_step(step.plan);
  return {ports.find_demands(state.ports, {time, dt, state.last_step, 0}),
          ports.with_answers(state.ports, state.velocity, state.pressure)};
}

/// What only the longest steps need is given up.
void Fluid::retract() {
  state.velocity = std::exchange(state.previous_velocity, std::exchange(state.older_velocity, {}));
  state.own_force = {};
  state.pressure = before_prediction.pressure;
  state.previous_pressure = before_prediction.previous_pressure;
  state.inflow = before_prediction.inflow;
  state.stream_speed = before_prediction.stream_speed;
}

Fluid::Energies Fluid::correct(const Prediction &solved) {
  state.velocity.add(1, response.velocity);
  state.pressure.add(1, response.pressure);
  step.on_driven_nodes += response.driven_power;
  // The circuits take the flows that the fluid has, so that no volume is lost between the two.
  const Ports::States before =
      std::exchange(state.ports, ports.with_answers(solved.ports, state.velocity, state.pressure));
  return end_step(ports.complete(state.ports, before, solved.demands,
                                 {step.time, step.dt, state.last_step, 0}));
}

/// Uses up the applied force, and leaves it zero.
void Fluid::solve_step(const ViscousIteration &plan) {
  const double dt = step.dt;

  act_on_middle();
  open_sides.add_stress(applied_force);
  if (plan.needs_block_solver)
    solve_by_blocks(dt, plan.theta);
  else
    solve_by_projection(dt, plan);
}

/// Returns the work that the changes did.
double Fluid::correct_ports(const ViscousIteration &plan) {
  const double shift =
      plan.needs_block_solver ? settings.density / (step.dt * plan.theta * implicit_viscosity) : 0;
  return ports.correct(state.ports, {step.time, step.dt, state.last_step, shift}, state.velocity,
                       state.pressure);
}

Fluid::Energies Fluid::end_step(double work_of_ports) {
  const double density = settings.density, dt = step.dt;
  const Field &before = state.previous_velocity, &after = state.velocity;
  const Powers powers = compute_powers();
  const double viscous =
      powers.viscous -
      (compute_power(thinning_force, before) + compute_power(thinning_force, after)) / 2;
  const double on_driven_nodes = step.on_driven_nodes + powers.on_driven_nodes;
  double work = density * driven_layer.compute_energy_gain(before, after) - dt * on_driven_nodes;
  for (const Field *u : {&before, &after})
    work += dt / 2 * (open_sides.compute_power(*u) + compute_body_power(*u));
  work += sleeves.complete(state.ports, dt, before, after, state.pressure);
  work += mesh.comm.is_root() ? work_of_ports : 0;
  const double dt_once = mesh.comm.is_root() ? dt : 0; // every rank knows the whole excess
  state.step_before = std::exchange(state.last_step, dt);
  measure_crossing_rates();
  return {work - dt_once * step.excess.admitted, dt * viscous, dt * step.numerical,
          dt_once * step.excess.withheld, dt_once * step.excess.admitted};
}

void Fluid::measure_crossing_rates() {
  const int dim = mesh.domain.dim;
  const Point h = mesh.domain.h(), inverses{1 / h[0], 1 / h[1], 1 / h[2]};
  const double *u = state.velocity[0];
  std::array<Simd, 4> largest{}; // along each axis, and of their sum
  Simd total{};
  for (std::size_t i = 0, n = mesh.velocity.size(); i < n; i += simd_width) {

    Simd sum{};
    for (int c = 0; c < 3; ++c)
      if (c < dim) {
        const Simd rate = inverses[c] * load(u + c * state.velocity.stride() + i);
        const Simd size = max(rate, -rate);
        largest[c] = max(largest[c], size);
        sum += size;
      }
    largest[3] = max(largest[3], sum);
    total += sum;
  }
  std::array<double, 4> rates{};
  for (std::size_t k = 0; k < rates.size(); ++k)
    for (int lane = 0; lane < simd_width; ++lane)
      rates[k] = std::max(rates[k], largest[k][lane]);
  if (!std::isfinite(sum_of_lanes(total)))
    rates.fill(infinity);
  mesh.comm.max(rates.data(), rates.size());
  state.crossing_rates = {rates[0], rates[1], rates[2]};
  state.peak_rate = rates[3];
}

std::optional<Point> Fluid::locate_numerical_dissipation() const {
  if (!penalty)
    return {};
  // A vortex that leaves makes a thin layer at an open side, which says nothing about the mesh.
  Box region = mesh.domain.box;
  for (int side = 0; side < 2 * mesh.domain.dim; ++side) {
    const int axis = side / 2;
    const double margin =
        std::min(2.5, mesh.domain.cells[axis] / 4.0) * mesh.domain.cell_widths(0)[axis];
    if (settings.sides[side].is_open() || !settings.openings[side].empty())
      (side % 2 ? region.upper : region.lower)[axis] += side % 2 ? -margin : margin;
  }
  return penalty->locate_strongest(state.velocity, region);
}

std::string Fluid::find_invalid_input() const {
  for (const std::string &message :
       {boundary.find_non_finite(), open_sides.find_non_finite(), ports.find_invalid()})
    if (!message.empty())
      return message;
  return body_force.find_non_finite(mesh.domain.dim);
}

} // namespace immersa
