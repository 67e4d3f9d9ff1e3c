#include <immersa/solid/implicit/tied_solid.h>
#include <immersa/solid/mass/mass_solver.h>

namespace immersa {

namespace {

std::unique_ptr<Motion> make_motion(const TiedSolid::Parts &solid,
                                    const std::vector<double> &volumes) {
  if (solid.model.dynamics.is_free)
    return make_rigid_motion(solid.part, volumes, solid.model.dynamics.hinge);
  if (solid.model.is_rigid())
    return make_tethered_motion(solid.part, solid.tethers);
  return make_elastic_motion(solid.model, solid.part, solid.stress, solid.constraints);
}

void add_to(NodalValues &sum, const NodalValues &values) {
  for (std::size_t i = 0; i < sum.size() && !values.empty(); ++i)
    sum[i] += values[i];
}

} // namespace

TiedSolid::TiedSolid(const Parts &solid_parts, double start_time, const NodalValues &displacement,
                     const NodalValues &start_velocity)
    : solid(solid_parts), volumes(compute_lumped_mass(solid.part)),
      path(start_time, displacement, start_velocity), ties(solid.part, volumes, solid.constraints),
      motion(make_motion(solid, volumes)), mass(std::max(solid.model.dynamics.excess_density, 0.0)),
      drag(solid.model.is_driven() ? 0 : solid.model.damping.value_or(0)) {}

Motion::Unknowns TiedSolid::aim(double middle, double dt, double tie_stiffness,
                                const NodalValues &marker_velocity, bool is_bold) {
  time = middle;
  ties.aim(tie_stiffness, dt, path.position, marker_velocity);
  find_tolerance();
  return motion->guess(time, is_bold ? path.extrapolate(time) : path.position);
}

double TiedSolid::spring_rate() const {
  const auto [of_velocity, of_acceleration] = path.rates(time);
  return ties.rate() + drag * of_velocity + mass * of_acceleration;
}

/// An error moves the fluid as a force, and a heavy solid as an acceleration.
void TiedSolid::find_tolerance() {
  constexpr double share = 1e-3, least = 1e-10; // the second in cells
  const SolidPartition &part = solid.part;
  const double span = time - path.times.last, compliance = 1 / spring_rate();
  double sum = 0;
  for (int node = 0; node < part.n_nodes(); ++node)
    if (part.owns_node[node]) {
      const Point of_force = compliance / volumes[node] * part.at_node(ties.state.springs, node);
      const Point of_path = span * span * part.at_node(path.bend, node);
      sum += dot(of_force, of_force) + dot(of_path, of_path);
    }
  allowed_square = share * share * part.comm.sum(sum) +
                   solid.model.n_nodes * std::pow(least * solid.scales.h, 2);
}

const NodalValues &TiedSolid::place(const Motion::Unknowns &x) {
  motion->place(x, trial);
  return trial;
}

std::optional<Fault> TiedSolid::compute_residual(const Motion::Unknowns &x,
                                                 const NodalValues &contact,
                                                 Motion::Unknowns &residual) {
  const SolidPartition &part = solid.part;
  const Dynamics &dynamics = solid.model.dynamics;
  const int dim = part.dim();
  NodalValues force(trial.size());
  present.loads = present.losses = force;
  for (Force *own : solid.forces)
    own->add_force(time, trial, own->has_potential() ? force : present.loads);
  path.differentiate(time, trial, velocity, acceleration);
  if (dynamics.excess_viscosity > 0)
    solid.stress.add_viscous_force(dynamics.excess_viscosity, trial, velocity, present.losses);

  for (const Tether &tether : solid.tethers)
    tether.add_drag(velocity, present.losses);
  force_square = 0;
  for (int node = 0; node < part.n_nodes(); ++node)
    for (int d = 0, i = node * dim; d < dim && part.owns_node[node]; ++d, ++i) {
      const bool is_tied = !solid.constraints || solid.constraints->meets_fluid(i);
      const double pull = is_tied ? ties.pull_at(i, node, trial[i]) : 0;
      force[i] -= pull;
      present.loads[i] += volumes[node] * dynamics.weight[d];
      present.losses[i] -= volumes[node] * (mass * acceleration[i] + drag * velocity[i]);
      force_square +=
          pull * pull + present.loads[i] * present.loads[i] + present.losses[i] * present.losses[i];
    }
  add_to(force, present.loads);
  add_to(force, present.losses);
  add_to(force, contact);
  return motion->compute_residual(time, x, std::move(force), residual);
}

bool TiedSolid::linearize(const Motion::Unknowns &x, Stiffness stiffness) {
  linearized_rate = spring_rate();
  stiffness.springs = volumes;
  for (double &spring : stiffness.springs)
    spring *= linearized_rate;
  stiffness.viscosity = solid.model.dynamics.excess_viscosity * path.rates(time)[0];
  for (const Force *force : solid.forces)
    if (!solid.model.is_driven())
      force->add_stiffness(trial, stiffness.collector(solid.part.dim()));
  for (const Tether &tether : solid.tethers)
    tether.add_drag_slope(stiffness.collector(solid.part.dim(), path.rates(time)[0]));
  return motion->linearize(x, std::move(stiffness));
}

/// The dearer a tangent is, the more iterations may make up for a change of the step.
bool TiedSolid::has_old_tangent() const {
  const auto [tangent, iteration] = motion->cost();
  const double allowed = std::clamp(0.05 * tangent / std::max(iteration, 1e-100), 0.15, 1.4);
  return !(std::abs(std::log(spring_rate() / linearized_rate)) < allowed);
}

std::array<double, 2> TiedSolid::measure_balance(const Motion::Unknowns &residual) const {
  std::array<double, 2> squares{0, force_square};
  for (std::size_t i = 0; i < trial.size() && !solid.model.is_rigid(); ++i)
    if (solid.part.owns_node[i / solid.part.dim()])
      squares[solid.constraints && solid.constraints->is_held(i)] += residual[i] * residual[i];
  return squares;
}

/// The work of inertia that does not become kinetic energy is lost to the backward differences.
std::array<double, 3> TiedSolid::accept(const Motion::Unknowns &x,
                                        const Motion::Unknowns &residual) {
  const SolidPartition &part = solid.part;
  if (!solid.model.has_potential())
    solid.stress.add_force(time, trial, present.loads);
  if (solid.constraints && !solid.model.is_rigid()) {
    solid.constraints->note_reactions(residual);
    for (std::size_t i = 0; i < trial.size(); ++i)
      if (solid.constraints->is_held(i) && part.owns_node[i / part.dim()])
        present.loads[i] -= residual[i];
  }
  auto [work, loss] = ties.accept();
  const double of_ties = loss;
  const Accounts &before = accounts.are_open ? accounts : present;
  for (std::size_t i = 0; i < trial.size(); ++i) {
    const double way = trial[i] - path.position[i];
    work += way * (before.loads[i] + present.loads[i]) / 2;
    loss -= way * (before.losses[i] + present.losses[i]) / 2;
  }
  std::swap(accounts, present);
  accounts.are_open = true;

  loss += motion->accept(x, residual) + compute_kinetic_energy();
  path.add_point(time, trial);
  return {work, loss - compute_kinetic_energy(), of_ties};
}

double TiedSolid::compute_kinetic_energy() const {
  double sum = 0;
  for (int node = 0; node < solid.part.n_nodes() && mass > 0; ++node)
    if (const Point v = solid.part.at_node(path.velocity, node); solid.part.owns_node[node])
      sum += volumes[node] * dot(v, v);
  return mass / 2 * sum;
}

NodalValues TiedSolid::look_ahead(double later) const {
  NodalValues displacement = path.extrapolate(later);
  motion->constrain(later, displacement);
  return displacement;
}

} // namespace immersa
