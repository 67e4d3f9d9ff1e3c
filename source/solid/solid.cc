#include <immersa/base/text.h>
#include <immersa/solid/solid.h>

#include <numeric>

namespace immersa {

double tether_stiffness(const SolidModel &model, const SolidModel::Tether &tether,
                        const SolidScales &scales) {
  double G = model.is_rigid() ? scales.flow_stress : 0;
  const auto include = [&](int cell) {
    if (!model.is_rigid())
      G = std::max(G, model.materials[model.cell_material[cell]].law->stabilization_modulus());
  };
  for (const CellFace &face : tether.selection.faces)
    include(face.cell);
  for (const int cell : tether.selection.cells)
    include(cell);
  const double h = scales.h;
  return tether.stiffness.value_or(tether.selection.faces.empty() ? 50 * G / (h * h) : 200 * G / h);
}

Solid::Solid(const SolidModel &solid_model, const SolidScales &scales, const Communicator &comm,
             int first_rank)
    : model(solid_model), part(model.mesh, comm, first_rank), stress(model, part),
      mass_solver(make_mass_solver(part, scales.lumped_mass)) {
  if (!model.body_force.value.is_zero())
    dead_loads.emplace_back(part, model.body_force);
  for (const SolidModel::Load &traction : model.tractions)
    dead_loads.emplace_back(part, traction);
  for (const SolidModel::Load &pressure : model.pressures)
    pressures.emplace_back(part, pressure);
  for (const SolidModel::Tether &tether : model.tethers) {
    const double stiffness = tether_stiffness(model, tether, scales);
    springs.emplace_back(part, tether, stiffness);
    // A quarter of critical damping: the body stops ringing, and the step hardly shrinks.
    if (model.is_rigid() && tether.selection.faces.empty())
      eta = std::max(eta, 0.5 * std::sqrt(stiffness * scales.density));
  }
  eta = model.damping.value_or(eta);

  if (scales.lumped_mass) {
    volumes = compute_lumped_mass(part);
    for (int node = 0; node < part.n_nodes(); ++node)
      volumes[node] *= part.owns_node[node];
  } else
    volumes = Patch(part.mesh, part.restrict(model.body_force.selection))
                  .compute_shape_integrals(part.mesh);
  midpoint = nodal_force = previous_force_density = NodalValues(part.n_nodes() * part.dim());
  velocities.resize(2 * midpoint.size());
  state = {midpoint, midpoint, midpoint, midpoint};
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(state.displacement, node,
                     model.initial_displacement(part.mesh.nodes[node], 0));
}

std::string Solid::compute_force(double time, const NodalValues &displacement, NodalValues &force) {
  force.assign(displacement.size(), 0);
  for (DeadLoad &load : dead_loads)
    load.add_force(time, force);
  for (FollowerPressure &pressure : pressures)
    pressure.add_force(time, displacement, force);
  for (Tether &tether : springs)
    if (tether.moves())
      tether.add_force(time, displacement, force);
  working_force = force;
  const int inverted = stress.add_force(time, displacement, force);
  if (!model.has_potential())
    working_force = force;
  for (Tether &tether : springs)
    if (!tether.moves())
      tether.add_force(time, displacement, force);
  part.sum_shared(force.data(), part.dim());
  if (inverted < 0)
    return stress.invalid_field();
  return concat("a cell of solid ", quote(model.name()),
                " is inverted (J <= 0) at the reference position ",
                to_string(part.mesh.compute_centers()[inverted], part.dim()));
}

std::string Solid::find_invalid_input() const {
  std::string message = stress.invalid_field();
  const auto look = [&](const auto &loads) {
    for (const auto &load : loads)
      if (message.empty())
        message = load.find_non_finite();
  };
  look(dead_loads);
  look(pressures);
  look(springs);
  return message;
}

const NodalValues &Solid::predict_midpoint(double dt) {
  for (std::size_t i = 0; i < midpoint.size(); ++i)
    midpoint[i] = state.displacement[i] + dt / 2 * state.velocity[i];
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

const NodalValues &Solid::compute_midpoint_force(const Interval &step, std::string &trouble) {
  if (model.is_rigid() &&
      std::any_of(springs.begin(), springs.end(), [](const Tether &t) { return t.moves(); }))
    find_tether_velocity(step);
  if (const std::string message = compute_force(step.time + step.dt / 2, midpoint, nodal_force);
      !message.empty())
    trouble = message;
  // Nothing keeps a rigid body's cells in shape, so it meets the fluid where it ought to be.
  if (model.is_rigid())
    for (const Tether &tether : springs)
      tether.remove_slip(midpoint);
  // Extrapolated, as a guess for an iterative solver.
  for (std::size_t i = 0; i < nodal_force.size(); ++i) {
    const double last = state.force_density[i],
                 before = std::exchange(previous_force_density[i], last);
    state.force_density[i] = std::isfinite(before) ? 2 * last - before : last;
  }
  mass_solver->solve(nodal_force, state.force_density, part.dim());
  // Damping is there to calm the tether, so it acts on the motion relative to the target.
  for (std::size_t i = 0; i < tether_velocity.size(); ++i)
    state.force_density[i] += eta * tether_velocity[i];
  for (std::size_t i = 0; i < nodal_force.size(); ++i)
    nodal_force[i] = state.force_density[i] - eta * state.velocity[i];
  return nodal_force;
}

Point Solid::compute_fluid_force(double density, double dt) const {
  Point force{};
  for (int node = 0; node < part.n_nodes() && dt > 0; ++node) {
    const Point before = part.at_node(state.previous_velocity, node);
    const Point inertia = density / dt * (part.at_node(state.velocity, node) - before);
    force += volumes[node] * (inertia + eta * before - part.at_node(state.force_density, node));
  }
  part.comm.sum(force.data(), 3);
  return force;
}

void Solid::solve_for_velocities(const NodalValues &moments) {
  const int dim = part.dim();
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      velocities[node * dim + i] = state.velocity[i];
      velocities[node * dim + i + dim] = 2 * state.velocity[i] - state.previous_velocity[i];
    }
  mass_solver->solve(moments, velocities, 2 * dim);
}

void Solid::start(const NodalValues &moments) {
  solve_for_velocities(moments);
  const int dim = part.dim();
  for (std::size_t i = 0; i < midpoint.size(); ++i)
    state.velocity[i] = velocities[i / dim * dim + i];
  state.previous_velocity = state.velocity;
}

/// The fluid moves the nodes with the mean of the two `velocities`, whose product with the mass
/// matrix is the mean of the two `moments`.
Solid::Energies Solid::compute_energies(double dt, const NodalValues &moments) const {
  const int dim = part.dim();
  Energies energies;
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      const std::size_t pair = node * dim + i;
      energies.work += working_force[i] * dt / 2 * (velocities[pair] + velocities[pair + dim]);
      if (eta == 0)
        continue;
      const double target = tether_velocity.empty() ? 0 : tether_velocity[i];
      const double drag = eta * dt * (state.velocity[i] - target);
      const double of_target = drag * volumes[node] * target;
      energies.work -= of_target;
      energies.damping -= of_target;
      if (part.owns_node[node])
        energies.damping += drag * (moments[pair] + moments[pair + dim]) / 2;
    }
  return energies;
}

Solid::Energies Solid::complete_step(const Interval &step, const NodalValues &moments) {
  solve_for_velocities(moments);
  const Energies energies = compute_energies(step.dt, moments);
  // The velocity changes with the fluid's, over this step, and as the points move from the middle
  // of the last step to the middle of this one, which takes another time.
  const double share_of_move = 2 * step.dt / (step.dt + step.last);
  const int dim = part.dim();
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      const double before = velocities[node * dim + i], after = velocities[node * dim + i + dim];
      state.previous_velocity[i] = before - share_of_move * (before - state.velocity[i]);
      state.velocity[i] = after;
      state.displacement[i] += step.dt / 2 * (before + after);
    }
  return energies;
}

double Solid::compute_tether_energy() const {
  double energy = 0;
  for (const Tether &tether : springs)
    if (!tether.moves())
      energy += tether.compute_energy(state.displacement);
  return energy;
}

double Solid::estimate_energy_scale() const {
  double modulus = 0;
  for (const Material &material : model.materials)
    modulus = std::max({modulus, material.law->stabilization_modulus(), material.bulk_modulus});
  return modulus * part.comm.sum(std::accumulate(volumes.begin(), volumes.end(), 0.0));
}

} // namespace immersa
