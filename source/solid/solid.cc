#include <immersa/base/text.h>
#include <immersa/solid/solid.h>
#include <immersa/solid/thin/kink.h>

#include <immersa/solid/mechanics/prestress.h>

#include <numeric>

namespace immersa {

namespace {

/// Whether given or `auto`.
double tether_stiffness(const SolidModel &model, const SolidModel::Tether &tether,
                        const SolidScales &scales) {
  const double G = model.is_rigid() ? scales.flow_stress : tether.modulus, h = scales.h;
  // A sharp coupling's step is so small that a stiffer spring costs little more.
  const double in_cells = scales.is_sharp && !model.is_rigid() ? 200 : 50;
  return tether.stiffness.value_or(tether.holds_cells ? in_cells * G / (h * h) : 200 * G / h);
}

double mass_tolerance(const SolidModel &model) {
  return model.has_exact_volume ? MassSolver::rough : MassSolver::strict;
}

/// In creeping flow a solid relaxes at the rate G / mu, and its subscales must not swing faster.
SolidScales for_subscales(const SolidModel &model, SolidScales scales) {
  if (model.largest_modulus > 0)
    scales.density += std::pow(scales.viscosity / scales.h, 2) / model.largest_modulus;
  return scales;
}

} // namespace

Solid::Solid(const SolidModel &solid_model, const SolidScales &surroundings,
             const Communicator &comm, int first_rank)
    : model(solid_model), scales(surroundings), part(model.mesh, comm, first_rank, model.twins),
      cavities(make_cavities(model, part)), stress(model, part),
      mass_solver(make_mass_solver(part, scales.lumped_mass)) {
  for (const ForceModel &make : model.forces) {
    loads.push_back(make(part));
    all_forces.push_back(loads.back().get());
  }
  for (const SolidModel::Tether &tether : model.tethers)
    springs.emplace_back(part, tether, tether_stiffness(model, tether, scales));
  for (Tether &tether : springs)
    all_forces.push_back(&tether);
  set_stiffening(1);

  if (scales.lumped_mass) {
    volumes = compute_lumped_mass(part);
    for (int node = 0; node < part.n_nodes(); ++node)
      volumes[node] *= part.owns_node[node];
  } else
    volumes = Patch(part.mesh, all_cells(part.mesh)).compute_shape_integrals(part.mesh);
  midpoint = nodal_force = previous_force_density = NodalValues(part.n_nodes() * part.dim());
  velocities.resize(2 * midpoint.size());
  state = {midpoint, midpoint, midpoint, midpoint};
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(state.displacement, node,
                     model.initial_displacement(part.mesh.nodes[node], 0));
  if (model.has_exact_volume)
    constraints.emplace(part, springs, state.displacement, model.name());
  if (!model.prestress.empty())
    prestress();
  // The consistent mass of a node on a face may be as little as half of the lumped one.
  for (std::size_t i = 0; i < springs.size(); ++i)
    if (model.tethers[i].damping > 0)
      dashpots += 2 * part.comm.max(springs[i].find_largest_damping(compute_lumped_mass(part)));
  if (model.has_exact_volume && scales.is_sharp && !part.mesh.is_of_points())
    subscales.emplace(part, for_subscales(model, scales), !model.is_rigid());
  if (subscales && (model.thin ? !model.thin->is_fiber : !model.is_driven()))
    drainage.emplace(part, for_subscales(model, scales));
  if (model.thin &&
      std::any_of(springs.begin(), springs.end(), [](const Tether &t) { return t.is_exact(); }))
    roots.emplace(part, *constraints);
  if (Sliding::suits(model))
    sliding.emplace(model, part);
  if (model.thin && drainage && !model.is_rigid())
    if (enclosures.emplace(model, part, state.displacement).empty())
      enclosures.reset();
}

void Solid::prestress() {
  std::vector<bool> is_held(midpoint.size());
  for (std::size_t i = 0; constraints && i < is_held.size(); ++i)
    is_held[i] = constraints->is_held(i);
  MixedForm form(model, part, stress,
                 constraints ? MixedForm::Pressure::of_a_run : MixedForm::Pressure::none,
                 state.displacement, is_held);
  find_unloaded_shape(model, part, stress, form, springs);
}

void Solid::set_springs(double factor, bool is_implicit) {
  springs_factor = factor;
  eta = 0;
  for (std::size_t i = 0; i < springs.size() && model.is_rigid(); ++i) {
    // An implicit step bears any stiffness.
    const double firmness = is_implicit && !model.tethers[i].stiffness ? 1e4 : 1;
    const double stiffness = firmness * factor * tether_stiffness(model, model.tethers[i], scales);
    springs[i].set_stiffness(stiffness);
    // A quarter of critical damping: the body stops ringing, and the step hardly shrinks.
    if (model.tethers[i].holds_cells)
      eta = std::max(eta, 0.5 * std::sqrt(stiffness * scales.density));
  }
  eta = is_implicit ? 0 : model.damping.value_or(eta);
}

/// Moves the nodes by a factor times what a complete force would stretch their springs.
void Solid::slip_by(const NodalValues &force, double factor) {
  NodalValues weights(midpoint.size());
  for (const Tether &tether : springs)
    tether.add_weights(weights);
  part.sum_shared(weights.data(), part.dim());
  for (std::size_t i = 0; i < force.size(); ++i)
    state.displacement[i] += factor * force[i] / weights[i];
}

double Solid::stiffen(double factor) {
  NodalValues pull(midpoint.size());
  const double energy = compute_potential_energy();
  for (const Tether &tether : springs)
    tether.add_pull(state.displacement, pull);
  part.sum_shared(pull.data(), part.dim());
  slip_by(pull, 1 - 1 / factor);
  set_stiffening(factor * springs_factor);
  return energy - compute_potential_energy();
}

NodalValues Solid::compute_intended_velocity() const {
  if (!model.is_rigid() || tied)
    return compute_velocity();
  return tether_velocity.empty() ? NodalValues(midpoint.size()) : tether_velocity;
}

NodalValues Solid::compute_velocity() const {
  if (tied)
    return tied->path.extrapolate_velocity();
  NodalValues velocity = state.velocity;
  for (std::size_t i = 0; constraints && i < velocity.size(); ++i)
    velocity[i] += constraints->state.correction[i];
  return velocity;
}

std::vector<Tether::Figures> Solid::measure_tethers(double time) const {
  const NodalValues none;
  std::vector<Tether::Figures> figures;
  figures.reserve(springs.size());
  for (const Tether &tether : springs) {
    figures.push_back(tether.measure(stressed_time(time), stressed(),
                                     constraints ? constraints->state.traction : none));
    if (dashpots == 0)
      continue;
    NodalValues force(midpoint.size());
    tether.add_drag(tied ? tied->path.velocity : compute_velocity(), force);
    Point total{};
    for (std::size_t i = 0; i < force.size(); ++i)
      total[i % part.dim()] += force[i];
    part.comm.sum(total.data(), 3);
    figures.back().force += total;
  }
  return figures;
}

std::optional<Fault> Solid::compute_force(double time, const NodalValues &displacement,
                                          NodalValues &force) {
  force.assign(displacement.size(), 0);
  for (Force *load : all_forces)
    if (!load->has_potential())
      load->add_force(time, displacement, force);
  working_force = force;
  std::optional<Fault> fault = stress.add_force(time, displacement, force);
  if (!model.has_potential())
    working_force = force;
  for (Force *spring : all_forces)
    if (spring->has_potential())
      spring->add_force(time, displacement, force);
  part.sum_shared(force.data(), part.dim());
  return fault;
}

std::string Solid::find_invalid_input() const {
  std::string message = stress.invalid_field();
  for (const Force *force : all_forces)
    for (const SampledField *field : force->fields())
      if (message.empty())
        message = field->find_non_finite(part.dim());
  return message;
}

const NodalValues &Solid::predict_midpoint(double dt) {
  for (std::size_t i = 0; i < midpoint.size(); ++i)
    midpoint[i] = state.displacement[i] + dt / 2 * state.velocity[i];
  for (std::size_t i = 0; constraints && i < midpoint.size(); ++i)
    midpoint[i] += dt / 2 * constraints->state.correction[i];
  return midpoint;
}

/// At the start of the step, like the velocity that it is compared with.
void Solid::find_tether_velocity(const Interval &step) {
  tether_velocity.assign(midpoint.size(), 0);
  NodalValues weights = tether_velocity;
  for (Tether &tether : springs)
    tether.add_velocity(step.time - step.last / 2, step.time + step.dt / 2, tether_velocity,
                        weights);
  part.sum_shared(tether_velocity.data(), part.dim());
  part.sum_shared(weights.data(), part.dim());
  for (std::size_t i = 0; i < weights.size(); ++i)
    tether_velocity[i] /= weights[i];
}

Solid::MidpointForce Solid::compute_midpoint_force(const Interval &step,
                                                   const NodalValues &contact) {
  if (model.is_rigid() &&
      std::any_of(springs.begin(), springs.end(), [](const Tether &t) { return t.moves(); }))
    find_tether_velocity(step);
  std::optional<Fault> fault = compute_force(step.time + step.dt / 2, midpoint, nodal_force);
  if (dashpots > 0) {
    drag.assign(midpoint.size(), 0);
    const NodalValues velocity = compute_velocity();
    for (const Tether &tether : springs)
      tether.add_drag(velocity, drag);
  }
  for (const NodalValues *share : {&contact, &std::as_const(drag)}) {
    if (share == &drag ? dashpots == 0 : share->empty())
      continue;
    NodalValues complete = *share;
    part.sum_shared(complete.data(), part.dim());
    for (std::size_t i = 0; i < nodal_force.size(); ++i)
      nodal_force[i] += complete[i];
  }
  if (constraints) {
    constraints->move_to(midpoint);
    constraints->balance(nodal_force);
  }
  // Nothing keeps a rigid body's cells in shape, so it meets the fluid where it ought to be.
  if (model.is_rigid())
    for (const Tether &tether : springs)
      tether.remove_slip(midpoint);
  find_force_density();
  // Damping is there to calm the tether, so it acts on the motion relative to the target.
  for (std::size_t i = 0; i < tether_velocity.size(); ++i)
    state.force_density[i] += eta * tether_velocity[i];
  for (std::size_t i = 0; i < nodal_force.size(); ++i)
    nodal_force[i] = state.force_density[i] - eta * state.velocity[i];
  return {nodal_force, std::move(fault)};
}

/// From the nodal force.
void Solid::find_force_density() {
  if (drainage)
    drainage->load(nodal_force);
  if (roots)
    roots->extend_force(nodal_force);
  // Extrapolated, as a guess for an iterative solver.
  for (std::size_t i = 0; i < nodal_force.size(); ++i) {
    const double last = state.force_density[i],
                 before = std::exchange(previous_force_density[i], last);
    state.force_density[i] = std::isfinite(before) ? 2 * last - before : last;
  }
  mass_solver->solve(nodal_force, state.force_density, part.dim(), mass_tolerance(model));
}

void Solid::solve_for_velocities(const NodalValues &moments) {
  const int dim = part.dim();
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      velocities[node * dim + i] = state.velocity[i];
      velocities[node * dim + i + dim] = 2 * state.velocity[i] - state.previous_velocity[i];
    }
  mass_solver->solve(moments, velocities, 2 * dim, mass_tolerance(model));
  if (roots)
    roots->take_up_flow(velocities, 2);
}

void Solid::start(const NodalValues &moments) {
  mass_solver->solve(moments, state.velocity, part.dim());
  state.previous_velocity = state.velocity;
  if (constraints)
    constraints->start(state.velocity);
}

/// Returns the work of the held faces.
double Solid::constrain_velocities(const Interval &step) {
  const int dim = part.dim();
  NodalValues before(midpoint.size()), after(midpoint.size());
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      before[i] = velocities[node * dim + i];
      after[i] = velocities[node * dim + i + dim];
    }
  const double work =
      constraints->correct(step.time + step.dt, step.dt, state.displacement, before, after);
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      velocities[node * dim + i] = before[i];
      velocities[node * dim + i + dim] = after[i];
    }
  return work;
}

/// Damping acts on the fluid's mean velocity over the step, whose product with the mass matrix is
/// the mean of the two `moments`.
Solid::Energies Solid::compute_damping(double dt, const NodalValues &moments) const {
  const int dim = part.dim();
  Energies energies;
  for (std::size_t node = 0, i = 0; i < midpoint.size() && eta != 0; ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      const std::size_t pair = node * dim + i;
      const double target = tether_velocity.empty() ? 0 : tether_velocity[i];
      const double impulse = eta * dt * (state.velocity[i] - target);
      const double of_target = impulse * volumes[node] * target;
      energies.work -= of_target;
      energies.damping -= of_target;
      if (part.owns_node[node])
        energies.damping += impulse * (moments[pair] + moments[pair + dim]) / 2;
    }
  return energies;
}

Solid::Energies Solid::complete_step(const Interval &step, const FlowScales &flow,
                                     NodalValues &moments) {
  const std::vector<Drainage::Opening> none, &films = drainage ? drainage->openings : none;
  const double lost =
      subscales ? subscales->advance(step.dt, nodal_force, flow, films, moments) : 0;
  solve_for_velocities(moments);
  const Drainage::Energies slip =
      drainage
          ? drainage->advance(step.dt,
                              model.thin
                                  ? find_kink_slips(part, scales, midpoint, subscales->firmness())
                                  : drainage->list_slips(),
                              velocities)
          : Drainage::Energies();
  Energies energies = compute_damping(step.dt, moments);
  energies.damping += lost + slip.lost;
  if (tied)
    energies.damping += follow_markers(step, moments, slip.work);
  // The velocity changes with the fluid's, over this step, and as the points move from the middle
  // of the last step to the middle of this one, which takes another time.
  const double share_of_move = 2 * step.dt / (step.dt + step.last);
  const int dim = part.dim();
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      const double before = velocities[node * dim + i];
      state.previous_velocity[i] = before - share_of_move * (before - state.velocity[i]);
      state.velocity[i] = velocities[node * dim + i + dim];
    }

  if (tied)
    return energies + mend_thin_mesh(step);
  if (constraints)
    energies.work += constrain_velocities(step);
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      const double way =
          step.dt / 2 * (velocities[node * dim + i] + velocities[node * dim + i + dim]);
      state.displacement[i] += way;
      energies.work += working_force[i] * way;
      energies.damping -= drag.empty() ? 0 : drag[i] * way;
    }
  return energies + mend_thin_mesh(step);
}

double Solid::compute_potential_energy() const {
  double energy = tied ? tied->ties.compute_energy() : 0;
  for (const Force *force : all_forces)
    if (force->has_potential())
      energy += force->compute_energy(stressed());
  return energy;
}

double Solid::compute_kinetic_energy() const {
  return (subscales ? subscales->compute_kinetic_energy() : 0) +
         (drainage ? drainage->compute_kinetic_energy() : 0) +
         (tied ? tied->compute_kinetic_energy() + compute_light_energy(state.velocity) : 0);
}

double Solid::compute_volume() const {
  return part.comm.sum(std::accumulate(volumes.begin(), volumes.end(), 0.0));
}

double Solid::estimate_energy_scale() const {
  return model.largest_modulus * compute_volume();
}

} // namespace immersa
