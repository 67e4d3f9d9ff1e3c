#include <immersa/solid/drainage.h>
#include <immersa/solid/mass/mass_solver.h>

namespace immersa {

namespace {

// In cells. A film is taken to be no thinner than contact's reach, since it would drain for ever.
// From the second on, the mesh and the subscales carry more and more of its flow, and from the
// third all.
constexpr double min_gap = 0.125, locked_gap = 0.6, carried_gap = 1.25;

/// The slip's mass beside the fluid's, with nodes this many cells apart. Its modes are then too
/// slow to matter for the step.
constexpr double heaviness = 100, usual_spacing = 0.35;

} // namespace

Drainage::Drainage(const SolidPartition &partition, const SolidScales &scales)
    : state(std::size_t(partition.n_nodes()) * partition.dim()), part(partition), h(scales.h),
      viscosity(scales.viscosity), volumes(compute_lumped_mass(part)) {
  double sums[2] = {}; // the volume and the nodes
  for (int node = 0; node < part.n_nodes(); ++node)
    if (part.owns_node[node]) {
      sums[0] += volumes[node];
      ++sums[1];
    }
  part.comm.sum(sums, 2);
  const double spacing = std::pow(sums[0] / sums[1], 1.0 / part.mesh.element.dim);
  mass = heaviness * scales.density * std::max(1.0, std::pow(usual_spacing * h / spacing, 2));
}

double Drainage::find_openness(double cells) {
  return std::clamp((max_gap - cells) / (max_gap - carried_gap), 0.0, 1.0);
}

/// The layers on both sides of the film share its flow.
double Drainage::find_mobility(double gap) const {
  const double width = h * std::clamp(gap / h, min_gap, locked_gap);
  const double share = std::clamp((carried_gap - gap / h) / (carried_gap - locked_gap), 0.0, 1.0);
  return share * std::pow(width, 3) / (12 * viscosity) / (2 * depth * h);
}

void Drainage::load(const NodalValues &nodal_force) {
  const bool is_idle =
      openings.empty() && !part.mesh.is_thin() &&
      std::all_of(state.begin(), state.end(), [](double value) { return value == 0; });
  force = is_idle ? NodalValues() : nodal_force;
}

std::vector<Drainage::Slip> Drainage::list_slips() const {
  std::vector<Slip> slips;
  slips.reserve(openings.size());
  for (const auto &[node, gap, normal] : openings)
    slips.push_back({node, find_mobility(gap), normal});
  return slips;
}

Drainage::Energies Drainage::advance(double dt, const std::vector<Slip> &slips,
                                     NodalValues &velocities) {
  if (force.empty())
    return {};
  NodalValues next(state.size());
  for (const auto &[node, mobility, normal] : slips) {
    const Point push =
        mass * part.at_node(state, node) + dt / volumes[node] * part.at_node(force, node);
    part.add_at_node(next, node,
                     mobility / (mass * mobility + dt) * (push - dot(push, normal) * normal));
  }
  const int dim = part.dim();
  double work = 0;
  for (std::size_t node = 0, i = 0; i < state.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i) {
      velocities[node * dim + i] += state[i];
      velocities[node * dim + i + dim] += next[i];
      if (part.owns_node[node])
        work += dt * force[i] * (state[i] + next[i]) / 2;
    }
  const double before = compute_kinetic_energy();
  state.swap(next);
  return {work, work + before - compute_kinetic_energy()};
}

double Drainage::compute_kinetic_energy() const {
  double energy = 0;
  for (int node = 0; node < part.n_nodes(); ++node)
    if (const Point z = part.at_node(state, node); part.owns_node[node])
      energy += mass * volumes[node] / 2 * dot(z, z);
  return energy;
}

} // namespace immersa
