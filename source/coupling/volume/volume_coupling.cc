#include <immersa/coupling/volume/volume_coupling.h>

namespace immersa {

namespace {

double mass_tolerance(const SolidModel &model) {
  return model.has_exact_volume ? MassSolver::rough : MassSolver::strict;
}

/// Calls f(i, before, after) with the places of each component, alone and in a pair of velocities.
template <typename Function>
void for_each_pair(const SolidPartition &part, const Function &f) {
  const std::size_t dim = part.dim();
  for (std::size_t node = 0, i = 0; node < std::size_t(part.n_nodes()); ++node)
    for (std::size_t d = 0; d < dim; ++d, ++i)
      f(i, node * dim + i, node * dim + i + dim);
}

} // namespace

VolumeCoupling::VolumeCoupling(Solid &coupled, const CouplingSettings &settings,
                               const FluidSettings &fluid, const BoxSides &sides)
    : solid(coupled), method(*settings.method), transfer(settings, fluid, solid.part),
      part(solid.part), state(solid.state),
      mass_solver(make_mass_solver(part, solid.scales.lumped_mass)), midpoint(state.displacement),
      nodal_force(midpoint.size()), previous_force_density(nodal_force),
      spread_density(nodal_force), velocities(2 * midpoint.size()) {
  for (int side = 0; side < 2 * part.dim(); ++side)
    if (sides.is_exit(side))
      transfer.points.set_exit(side);
  transfer.points.adapt_rules(state.displacement);
  if (solid.model.has_exact_volume)
    constraints.emplace(solid);
  if (solid.implicit) {
    ties.emplace(part, solid.implicit->lumped_volumes(), constraints ? &*constraints : nullptr);
    return;
  }
  set_springs();
  // The consistent mass of a node on a face may be as little as half of the lumped one.
  for (std::size_t i = 0; i < solid.tethers.size(); ++i)
    if (solid.model.tethers[i].damping > 0)
      dashpots +=
          2 * part.comm.max(solid.tethers[i].find_largest_damping(compute_lumped_mass(part)));
}

void VolumeCoupling::set_springs() {
  if (ties)
    return;
  const SolidModel &model = solid.model;
  eta = 0;
  if (model.is_rigid())
    for (std::size_t i = 0; i < solid.tethers.size(); ++i) {
      const double stiffness = springs_factor * solid.find_stiffness(model.tethers[i]);
      solid.tethers[i].set_stiffness(stiffness);
      // A quarter of critical damping: the body stops ringing, and the step hardly shrinks.
      if (model.tethers[i].holds_cells)
        eta = std::max(eta, 0.5 * std::sqrt(stiffness * solid.scales.density));
    }
  eta = model.damping.value_or(eta);
}

double VolumeCoupling::stiffen(double factor) {
  const double energy = solid.compute_potential_energy();
  NodalValues pull(midpoint.size()), weights(midpoint.size());
  for (const Tether &tether : solid.tethers) {
    tether.add_pull(state.displacement, pull);
    tether.add_weights(weights);
  }
  part.sum_shared(pull.data(), part.dim());
  part.sum_shared(weights.data(), part.dim());
  for (std::size_t i = 0; i < pull.size(); ++i)
    state.displacement[i] += (1 - 1 / factor) * pull[i] / weights[i];
  springs_factor *= factor;
  set_springs();
  return energy - solid.compute_potential_energy();
}

void VolumeCoupling::start(const Fluid &fluid) {
  if (transfer.move_to(fluid.mesh, state.displacement))
    mass_solver->solve(transfer.interpolate(fluid.state.velocity), state.velocity, part.dim());
  state.previous_velocity = state.velocity;
  take_over(0);
}

void VolumeCoupling::take_over(double time) {
  if (constraints) {
    constraints->move_to(state.displacement);
    constraints->start(state.velocity);
  }
  if (!ties)
    return;
  // A heavy solid's forces act on its own mass first.
  NodalValues force(midpoint.size()), velocity = state.velocity;
  if (solid.model.dynamics.excess_density <= 0)
    solid.compute_force(time, state.displacement, force);
  if (constraints)
    constraints->project_force(force);
  for (std::size_t i = 0; i < velocity.size(); ++i)
    velocity[i] += state.correction[i];
  solid.restart_path(time, velocity);
  ties->state.springs = ties->state.pull = force;
  midpoint = state.displacement;
}

NodalValues VolumeCoupling::compute_intended_velocity() const {
  if (!solid.model.is_rigid() || ties)
    return solid.compute_velocity();
  return tether_velocity.empty() ? NodalValues(midpoint.size()) : tether_velocity;
}

const NodalValues &VolumeCoupling::predict_midpoint(double dt) {
  for (std::size_t i = 0; i < midpoint.size(); ++i)
    midpoint[i] = state.displacement[i] + dt / 2 * state.velocity[i] + dt / 2 * state.correction[i];
  return midpoint;
}

/// At the start of the step, like the velocity that it is compared with.
void VolumeCoupling::find_tether_velocity(const Interval &step) {
  tether_velocity.assign(midpoint.size(), 0);
  NodalValues weights = tether_velocity;
  for (Tether &tether : solid.tethers)
    tether.add_velocity(step.time - step.last / 2, step.time + step.dt / 2, tether_velocity,
                        weights);
  part.sum_shared(tether_velocity.data(), part.dim());
  part.sum_shared(weights.data(), part.dim());
  for (std::size_t i = 0; i < weights.size(); ++i)
    tether_velocity[i] /= weights[i];
}

std::optional<Fault> VolumeCoupling::find_force(const Interval &step, const NodalValues &contact) {
  if (!ties)
    return find_explicit_force(step, contact);
  find_tie_force(step);
  return {};
}

std::optional<Fault> VolumeCoupling::find_explicit_force(const Interval &step,
                                                         const NodalValues &contact) {
  if (solid.model.is_rigid() && !solid.is_fixed())
    find_tether_velocity(step);
  std::optional<Fault> fault = solid.compute_force(step.time + step.dt / 2, midpoint, nodal_force);
  const auto add_share = [&](NodalValues share) {
    part.sum_shared(share.data(), part.dim());
    for (std::size_t i = 0; i < nodal_force.size(); ++i)
      nodal_force[i] += share[i];
  };
  if (!contact.empty())
    add_share(contact);
  if (dashpots > 0) {
    drag.assign(midpoint.size(), 0);
    const NodalValues velocity = solid.compute_velocity();
    for (const Tether &tether : solid.tethers)
      tether.add_drag(velocity, drag);
    add_share(drag);
  }
  if (constraints) {
    constraints->move_to(midpoint);
    constraints->balance(nodal_force);
  }
  // Nothing keeps a rigid body's cells in shape, so it meets the fluid where it ought to be.
  if (solid.model.is_rigid())
    for (const Tether &tether : solid.tethers)
      tether.remove_slip(midpoint);

  find_force_density();
  // Damping is there to calm the tether, so it acts on the motion relative to the target.
  for (std::size_t i = 0; i < tether_velocity.size(); ++i)
    state.force_density[i] += eta * tether_velocity[i];
  for (std::size_t i = 0; i < spread_density.size(); ++i)
    spread_density[i] = state.force_density[i] - eta * state.velocity[i];
  return fault;
}

/// The fluid's inertia that a light solid gives back, as a share of the least that any mode has.
/// The finest modes are up to a fifth lighter than the fluid.
double VolumeCoupling::find_relief() const {
  return 1.2 * std::max(-solid.model.dynamics.excess_density, 0.0) / solid.scales.density;
}

double VolumeCoupling::tie_allowance() const {
  return solid.scales.breadth * (1 - find_relief());
}

/// No mass can be negative on a spring, so a light solid gives inertia back to the fluid itself, as
/// a force along the last step's acceleration. That delays the fluid's answer to all forces. The
/// ties' force is led by as much, or the delay would feed every oscillation.
void VolumeCoupling::find_tie_force(const Interval &step) {
  midpoint = solid.implicit->path.position;
  nodal_force = ties->state.pull;
  const double relief = find_relief();
  if (relief > 0)
    for (std::size_t i = 0; i < nodal_force.size(); ++i)
      nodal_force[i] += relief / (1 - relief) * (nodal_force[i] - ties->state.last_pull[i]);
  find_force_density();
  if (relief > 0 && step.last > 0)
    for (std::size_t i = 0; i < nodal_force.size(); ++i)
      state.force_density[i] -= solid.model.dynamics.excess_density / step.last *
                                (state.velocity[i] - state.previous_velocity[i]);
  spread_density = state.force_density;
}

/// From the nodal force.
void VolumeCoupling::find_force_density() {
  // Extrapolated, as a guess for an iterative solver.
  for (std::size_t i = 0; i < nodal_force.size(); ++i) {
    const double last = state.force_density[i],
                 before = std::exchange(previous_force_density[i], last);
    state.force_density[i] = std::isfinite(before) ? 2 * last - before : last;
  }
  mass_solver->solve(nodal_force, state.force_density, part.dim(), mass_tolerance(solid.model));
}

bool VolumeCoupling::spread(Fluid &fluid, bool revises_points) {
  if (revises_points) {
    transfer.points.adapt_rules(midpoint);
    if (constraints) // the paper's method keeps its points
      transfer.points.shrink_rules(midpoint);
  }
  if (!transfer.move_to(fluid.mesh, midpoint))
    return false;
  transfer.spread(spread_density, fluid.force());
  return true;
}

void VolumeCoupling::solve_for_velocities() {
  for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
    velocities[before] = state.velocity[i];
    velocities[after] = 2 * state.velocity[i] - state.previous_velocity[i];
  });
  mass_solver->solve(moments, velocities, 2 * part.dim(), mass_tolerance(solid.model));
}

/// Damping acts on the fluid's mean velocity over the step, whose product with the mass matrix is
/// the mean of the two moments.
VolumeCoupling::Energies VolumeCoupling::compute_damping(double dt) const {
  Energies energies;
  if (eta == 0)
    return energies;
  for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
    const std::size_t node = i / part.dim();
    const double target = tether_velocity.empty() ? 0 : tether_velocity[i];
    const double impulse = eta * dt * (state.velocity[i] - target);
    const double of_target = impulse * solid.nodal_volumes()[node] * target;
    energies.work -= of_target;
    energies.damping -= of_target;
    if (part.owns_node[node])
      energies.damping += impulse * (moments[before] + moments[after]) / 2;
  });
  return energies;
}

/// Returns this rank's part of the work that a light solid's delay and lead have withheld.
double VolumeCoupling::follow_markers(const Interval &step) {
  NodalValues way(midpoint.size()), mean_moments(midpoint.size());
  for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
    way[i] = step.dt / 2 * (velocities[before] + velocities[after]);
    mean_moments[i] = (moments[before] + moments[after]) / 2;
    ties->state.lead[i] = way[i] - step.dt / 2 * state.velocity[i];
  });
  state.displacement = solid.implicit->look_ahead(step.time + step.dt);
  if (find_relief() == 0)
    return 0;
  return part.own_dot(ties->state.pull, way) -
         step.dt * part.own_dot(state.force_density, mean_moments);
}

/// Returns the work of the held faces.
double VolumeCoupling::constrain_velocities(const Interval &step) {
  NodalValues first(midpoint.size()), second(midpoint.size());
  for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
    first[i] = velocities[before];
    second[i] = velocities[after];
  });
  const double work =
      constraints->correct(step.time + step.dt, step.dt, state.displacement, first, second);
  for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
    velocities[before] = first[i];
    velocities[after] = second[i];
  });
  return work;
}

VolumeCoupling::Energies VolumeCoupling::complete_step(const Interval &step) {
  solve_for_velocities();
  Energies energies = compute_damping(step.dt);
  if (ties)
    energies.damping += follow_markers(step) + solid.compute_kinetic_energy();

  // The velocity changes with the fluid's, over this step, and as the points move from the middle
  // of the last step to the middle of this one, which takes another time.
  const double share_of_move = 2 * step.dt / (step.dt + step.last);
  for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
    state.previous_velocity[i] =
        velocities[before] - share_of_move * (velocities[before] - state.velocity[i]);
    state.velocity[i] = velocities[after];
  });

  if (ties)
    energies.damping -= solid.compute_kinetic_energy();
  else {
    if (constraints)
      energies.work += constrain_velocities(step);
    const NodalValues &working = solid.working_force();
    for_each_pair(part, [&](std::size_t i, std::size_t before, std::size_t after) {
      const double way = step.dt / 2 * (velocities[before] + velocities[after]);
      state.displacement[i] += way;
      energies.work += working[i] * way;
      energies.damping -= drag.empty() ? 0 : drag[i] * way;
    });
  }
  energies.damping += solid.slide(step.time, step.dt);
  return energies;
}

} // namespace immersa
