#include <immersa/coupling/volume/constraints/constraints.h>

#include <immersa/solid/patch.h>

namespace immersa {

namespace {

/// The force's error drives currents, whereas the velocity's is taken back as drift.
constexpr double force_tolerance = 1e-6, velocity_tolerance = 1e-5;
constexpr double estimate_tolerance = 1e-6;

/// The solid feels this error too, and its ties then take it back.
constexpr double tie_tolerance = 1e-4;

/// The share of the volumes' error that a step takes back.
constexpr double drift_share = 0.2;

NodalValues invert_free_mass(const Solid &solid) {
  const std::vector<bool> is_held =
      solid.implicit ? solid.holds.list_held_by_walls() : solid.holds.list_held();
  const std::vector<double> mass = compute_lumped_mass(solid.part);
  NodalValues inverse(is_held.size());
  for (std::size_t i = 0; i < inverse.size(); ++i)
    inverse[i] = is_held[i] ? 0 : 1 / mass[i / solid.part.dim()];
  return inverse;
}

} // namespace

Constraints::Constraints(Solid &constrained)
    : part(constrained.part), holds(constrained.holds), correction(constrained.state.correction),
      projector(part, invert_free_mass(constrained), constrained.model.name()) {
  move_to(constrained.state.displacement);
  volumes_to_keep = projector.modes().volumes();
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
  holds.note_reactions(force);
  drop_held(force);
}

void Constraints::drop_held(NodalValues &values) const {
  for (std::size_t i = 0; i < values.size(); ++i)
    if (!meets_fluid(i))
      values[i] = 0;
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
  const NodalValues &targets = holds.find_targets(end_time);
  double work = 0;
  for (std::size_t i = 0; i < after.size(); ++i) {
    before[i] += correction[i]; // which leaves little to solve for
    correction[i] = -after[i];
    if (!holds.is_held(i))
      continue;
    const double way = targets[i] - displacement[i];
    before[i] = way / dt;
    after[i] = way / dt;
    if (part.owns_node[i / part.dim()])
      work += holds.traction[i] * holds.area(i) * way;
  }

  Projector::Values rates = volumes_to_keep;
  for (std::size_t k = 0; k < rates.size(); ++k)
    rates[k] = 2 * drift_share / dt * (rates[k] - projector.modes().volumes()[k]);
  add_correction(before, rates, velocity_tolerance, of_before);
  add_correction(after, {}, velocity_tolerance, of_after);
  for (std::size_t i = 0; i < after.size(); ++i)
    correction[i] += after[i];
  return work;
}

void Constraints::start(const NodalValues &velocity) {
  correction = velocity;
  project_velocity(correction);
  for (std::size_t i = 0; i < velocity.size(); ++i)
    correction[i] -= velocity[i];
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
