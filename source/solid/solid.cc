#include <immersa/base/text.h>
#include <immersa/solid/solid.h>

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

  shape_integrals = Patch(part.mesh, part.restrict(model.body_force.selection))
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
  const int inverted = stress.add_force(time, displacement, force);
  for (DeadLoad &load : dead_loads)
    load.add_force(time, force);
  for (FollowerPressure &pressure : pressures)
    pressure.add_force(time, displacement, force);
  for (Tether &tether : springs)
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

const NodalValues &Solid::compute_midpoint_force(double time, std::string &trouble) {
  if (const std::string message = compute_force(time, midpoint, nodal_force); !message.empty())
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
  for (std::size_t i = 0; i < nodal_force.size(); ++i)
    nodal_force[i] = state.force_density[i] - eta * state.velocity[i];
  return nodal_force;
}

Point Solid::compute_fluid_force(double density, double dt) const {
  Point force{};
  for (int node = 0; node < part.n_nodes() && dt > 0; ++node) {
    const Point before = part.at_node(state.previous_velocity, node);
    const Point inertia = density / dt * (part.at_node(state.velocity, node) - before);
    force +=
        shape_integrals[node] * (inertia + eta * before - part.at_node(state.force_density, node));
  }
  part.comm.sum(force.data(), 3);
  return force;
}

void Solid::complete_step(double dt, const NodalValues &moments) {
  const int dim = part.dim();
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      velocities[node * dim + i] = state.velocity[i];
      velocities[node * dim + i + dim] = 2 * state.velocity[i] - state.previous_velocity[i];
    }
  mass_solver->solve(moments, velocities, 2 * dim);
  state.previous_velocity.swap(state.velocity);
  for (std::size_t node = 0, i = 0; i < midpoint.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      state.velocity[i] = velocities[node * dim + i + dim];
      state.displacement[i] += dt / 2 * (velocities[node * dim + i] + state.velocity[i]);
    }
}

} // namespace immersa
