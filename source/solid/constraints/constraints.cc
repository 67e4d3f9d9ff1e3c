#include <immersa/solid/constraints/constraints.h>
#include <immersa/solid/mass/mass_solver.h>

namespace immersa {

namespace {

/// The force's error drives currents, whereas the velocity's is taken back as drift.
constexpr double force_tolerance = 1e-6, velocity_tolerance = 1e-5;
constexpr double estimate_tolerance = 1e-6;

/// The solid feels this error too, and its ties then take it back.
constexpr double tie_tolerance = 1e-4;

/// The share of the volumes' error that a step takes back.
constexpr double drift_share = 0.2;

NodalValues sum_held_areas(const SolidPartition &part, const std::vector<Tether> &tethers,
                           bool only_walls = false) {
  NodalValues areas(std::size_t(part.n_nodes()) * part.dim());
  for (const Tether &tether : tethers)
    if (tether.is_exact() && (tether.is_wall() || !only_walls))
      tether.add_weights(areas);
  part.sum_shared(areas.data(), part.dim());
  return areas;
}

NodalValues invert_free_mass(const SolidPartition &part, const NodalValues &held_areas) {
  const std::vector<double> mass = compute_lumped_mass(part);
  NodalValues inverse(held_areas.size());
  for (std::size_t i = 0; i < inverse.size(); ++i)
    inverse[i] = held_areas[i] > 0 ? 0 : 1 / mass[i / part.dim()];
  return inverse;
}

} // namespace

Constraints::Constraints(const SolidPartition &partition, const std::vector<Tether> &all_tethers,
                         const NodalValues &displacement, const std::string &solid_name)
    : state{NodalValues(displacement.size()), NodalValues(displacement.size())}, part(partition),
      tethers(all_tethers), held_areas(sum_held_areas(part, tethers)),
      projector(part, invert_free_mass(part, held_areas), solid_name) {
  find_targets(0);
  move_to(displacement);
  volumes_to_keep = projector.modes().volumes();
}

void Constraints::set_tied(bool is_tied) {
  projector.set_inverse_mass(invert_free_mass(part, sum_held_areas(part, tethers, is_tied)));
  forget_guesses();
}

/// Where tethers meet, a node goes to the mean of their targets.
void Constraints::find_targets(double time) {
  targets.assign(held_areas.size(), 0);
  for (const Tether &tether : tethers)
    if (tether.is_exact())
      tether.add_targets(time, 1, targets);
  part.sum_shared(targets.data(), part.dim());
  for (std::size_t i = 0; i < targets.size(); ++i)
    if (is_held(i))
      targets[i] /= held_areas[i];
}

void Constraints::add_pressure_force(NodalValues &force, double tolerance,
                                     Projector::Series &series) {
  NodalValues acceleration = projector.inverse_mass();
  for (std::size_t i = 0; i < force.size(); ++i)
    acceleration[i] *= force[i];
  const NodalValues &of_pressure = projector.solve(acceleration, {}, tolerance, series);
  for (std::size_t i = 0; i < force.size(); ++i)
    force[i] += of_pressure[i];
}

void Constraints::add_correction(NodalValues &velocity, const Projector::Values &rates,
                                 double tolerance, Projector::Series &series) {
  const NodalValues &impulse = projector.solve(velocity, rates, tolerance, series);
  for (std::size_t i = 0; i < velocity.size(); ++i)
    velocity[i] += projector.inverse_mass()[i] * impulse[i];
}

void Constraints::balance(NodalValues &force) {
  add_pressure_force(force, force_tolerance, of_force);
  note_reactions(force);
  drop_held(force);
}

void Constraints::note_reactions(const NodalValues &force) {
  for (std::size_t i = 0; i < held_areas.size(); ++i)
    if (is_held(i))
      state.traction[i] = -force[i] / held_areas[i];
}

void Constraints::drop_held(NodalValues &values) const {
  for (std::size_t i = 0; i < held_areas.size(); ++i)
    if (!meets_fluid(i))
      values[i] = 0;
}

void Constraints::follow_targets(double time) {
  if (std::any_of(tethers.begin(), tethers.end(),
                  [](const Tether &tether) { return tether.is_exact() && tether.moves(); }))
    find_targets(time);
}

void Constraints::hold(double time, NodalValues &displacement) {
  follow_targets(time);
  for (std::size_t i = 0; i < held_areas.size(); ++i)
    if (is_held(i))
      displacement[i] = targets[i];
}

/// Each pressure also makes up for the last one's error, which extrapolation would feed back. So
/// the guess is a running mean.
void Constraints::project_ties(NodalValues &force) {
  constexpr double weight = 0.2;
  of_force.before = of_force.last;
  add_pressure_force(force, tie_tolerance, of_force);
  for (std::size_t k = 0; k < of_force.last.size(); ++k)
    of_force.last[k] = weight * of_force.last[k] + (1 - weight) * of_force.before[k];
  drop_held(force);
}

/// The drift is taken back through `before` alone, since `after` also starts the next step, which
/// may be of another size.
double Constraints::correct(double end_time, double dt, const NodalValues &displacement,
                            NodalValues &before, NodalValues &after) {
  follow_targets(end_time);
  double work = 0;
  for (std::size_t i = 0; i < after.size(); ++i) {
    before[i] += state.correction[i]; // which leaves little to solve for
    state.correction[i] = -after[i];
    if (!is_held(i))
      continue;
    const double way = targets[i] - displacement[i];
    before[i] = way / dt;
    after[i] = way / dt;
    if (part.owns_node[i / part.dim()])
      work += state.traction[i] * held_areas[i] * way;
  }

  Projector::Values rates = volumes_to_keep;
  for (std::size_t k = 0; k < rates.size(); ++k)
    rates[k] = 2 * drift_share / dt * (rates[k] - projector.modes().volumes()[k]);
  add_correction(before, rates, velocity_tolerance, of_before);
  add_correction(after, {}, velocity_tolerance, of_after);
  for (std::size_t i = 0; i < after.size(); ++i)
    state.correction[i] += after[i];
  return work;
}

void Constraints::start(const NodalValues &velocity) {
  state.correction = velocity;
  project_velocity(state.correction);
  for (std::size_t i = 0; i < velocity.size(); ++i)
    state.correction[i] -= velocity[i];
}

void Constraints::project_force(NodalValues &force) {
  Projector::Series none;
  add_pressure_force(force, estimate_tolerance, none);
  drop_held(force);
}

void Constraints::project_velocity(NodalValues &velocity) {
  drop_held(velocity);
  Projector::Series none;
  add_correction(velocity, {}, estimate_tolerance, none);
}

std::vector<double> Constraints::compute_pressures() const {
  if (of_force.last.empty())
    return std::vector<double>(part.mesh.n_cells());
  return projector.modes().evaluate_in_cells(of_force.last);
}

} // namespace immersa
