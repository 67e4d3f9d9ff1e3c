// The members of Solid that join an implicit solid to the fluid.

#include <immersa/solid/solid.h>

namespace immersa {

namespace {

/// The fluid's inertia that a light solid gives back, as a share of the least that any mode has.
/// The sharp coupling's modes are up to a fifth lighter than the fluid.
double find_relief(const Solid &solid) {
  return 1.2 * std::max(-solid.model.dynamics.excess_density, 0.0) / solid.scales.density;
}

/// Of a velocity, for a free rigid body at its start.
void keep_rigid_part(Solid &solid, double time, NodalValues &velocity) {
  const double moment = 1e-6 * solid.scales.h / std::max(solid.part.find_largest(velocity), 1e-100);
  for (double &value : velocity)
    value *= moment;
  solid.tied->motion->constrain(time, velocity);
  for (double &value : velocity)
    value /= moment;
}

} // namespace

void Solid::prepare_state(bool is_implicit) {
  if (is_implicit == tied.has_value())
    return;
  tied.reset();
  set_springs(springs_factor, is_implicit);
  if (is_implicit)
    tied.emplace(TiedSolid::Parts{model, scales, part, stress, all_forces, springs,
                                  constraints ? &*constraints : nullptr},
                 0, state.displacement, state.velocity);
  if (constraints)
    constraints->set_tied(is_implicit);
}

void Solid::set_implicit(bool is_implicit, double time) {
  if (is_implicit == tied.has_value())
    return;
  if (!is_implicit) {
    const NodalValues pull = tied->ties.state.springs;
    prepare_state(false);
    if (model.is_rigid())
      slip_by(pull, -1);
    if (constraints) {
      constraints->move_to(state.displacement);
      constraints->start(state.velocity);
    }
    return;
  }

  // A heavy solid's forces act on its own mass first.
  NodalValues force(midpoint.size());
  if (model.dynamics.excess_density <= 0)
    compute_force(time, state.displacement, force);
  if (constraints) {
    constraints->move_to(state.displacement);
    constraints->project_force(force);
  }
  NodalValues velocity = compute_velocity();
  prepare_state(true);
  if (model.dynamics.is_free)
    keep_rigid_part(*this, time, velocity);
  tied->motion->constrain(time, state.displacement);
  tied->path = Trajectory(time, state.displacement, velocity);
  tied->ties.state.springs = tied->ties.state.pull = force;
  midpoint = state.displacement;
}

double Solid::tie_allowance() const {
  return scales.breadth * (1 - find_relief(*this));
}

/// No mass can be negative on a spring, so a light solid gives inertia back to the fluid itself, as
/// a force along the last step's acceleration. That delays the fluid's answer to all forces. The
/// ties' force is led by as much, or the delay would feed every oscillation.
Solid::MidpointForce Solid::take_tie_force(const Interval &step) {
  midpoint = tied->path.position;
  nodal_force = tied->ties.state.pull;
  const double relief = find_relief(*this);
  const NodalValues &last_pull = tied->ties.state.last_pull;
  for (std::size_t i = 0; i < nodal_force.size() && relief > 0; ++i)
    nodal_force[i] += relief / (1 - relief) * (nodal_force[i] - last_pull[i]);
  find_force_density();
  for (std::size_t i = 0; i < nodal_force.size() && relief > 0 && step.last > 0; ++i)
    state.force_density[i] -= model.dynamics.excess_density / step.last *
                              (state.velocity[i] - state.previous_velocity[i]);
  nodal_force = state.force_density;
  return {nodal_force, {}};
}

/// This rank's part of the kinetic energy that a light solid lacks, at a velocity of the markers.
double Solid::compute_light_energy(const NodalValues &velocity) const {
  const double mass = std::min(model.dynamics.excess_density, 0.0);
  double sum = 0;
  for (int node = 0; node < part.n_nodes() && mass < 0; ++node)
    if (const Point v = part.at_node(velocity, node); part.owns_node[node])
      sum += tied->lumped_volumes()[node] * dot(v, v);
  return mass / 2 * sum;
}

/// Returns this rank's part of the energy that a light solid's delay and lead have lost.
double Solid::follow_markers(const Interval &step, const NodalValues &moments,
                             double work_on_slip) {
  const int dim = part.dim();
  NodalValues after(midpoint.size()), way = after, mean_moments = after;
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      const std::size_t pair = node * dim + i;
      after[i] = velocities[pair + dim];
      way[i] = step.dt / 2 * (velocities[pair] + after[i]);
      mean_moments[i] = (moments[pair] + moments[pair + dim]) / 2;
      tied->ties.state.lead[i] = way[i] - step.dt / 2 * state.velocity[i];
    }
  state.displacement = tied->look_ahead(step.time + step.dt);
  if (find_relief(*this) == 0)
    return 0;
  return part.own_dot(tied->ties.state.pull, way) - work_on_slip -
         step.dt * part.own_dot(state.force_density, mean_moments) +
         compute_light_energy(state.velocity) - compute_light_energy(after);
}

} // namespace immersa
