#include <immersa/coupling/volume/ties.h>
#include <immersa/solid/patch.h>

namespace immersa {

Ties::Ties(const SolidPartition &partition, const std::vector<double> &nodal_volumes,
           Constraints *solid_constraints)
    : part(partition), volumes(nodal_volumes), constraints(solid_constraints),
      cell_volumes(part.mesh.n_cells()) {
  state.springs = state.pull = state.last_pull = state.lead =
      NodalValues(std::size_t(part.n_nodes()) * part.dim());
  for (const Patch::Sample &sample : Patch(part.mesh, all_cells(part.mesh)).samples)
    cell_volumes[sample.cell] += sample.weight;
}

void Ties::aim(double stiffness, double dt, const NodalValues &position,
               const NodalValues &velocity) {
  next_stiffness = stiffness;
  slack = position;
  for (std::size_t i = 0; i < slack.size(); ++i)
    slack[i] += state.lead[i] + dt / 2 * velocity[i];
}

/// The projection is left out, since the solid's own pressure takes up what it would remove.
void Ties::add_force(const NodalValues &displacement, NodalValues &force) {
  for (std::size_t i = 0; i < force.size(); ++i)
    if (const std::size_t node = i / part.dim();
        part.owns_node[node] && (!constraints || constraints->meets_fluid(i)))
      force[i] -= state.springs[i] + rate() * volumes[node] * (displacement[i] - slack[i]);
}

void Ties::add_stiffness(Stiffness &stiffness) const {
  for (std::size_t node = 0; node < volumes.size(); ++node)
    stiffness.springs[node] += rate() * volumes[node];
}

double Ties::measure_motion() const {
  double sum = 0;
  for (int node = 0; node < part.n_nodes(); ++node)
    if (const Point stretch = 1 / (rate() * volumes[node]) * part.at_node(state.springs, node);
        part.owns_node[node])
      sum += dot(stretch, stretch);
  return sum;
}

/// The projection takes out a pressure, which the solid's own has already taken up.
Ties::Stray Ties::stretch(const NodalValues &position) {
  const int dim = part.dim();
  next_springs = state.springs;
  for (std::size_t node = 0, i = 0; i < slack.size(); ++node)
    for (int d = 0; d < dim; ++d, ++i)
      next_springs[i] += next_stiffness * volumes[node] * (position[i] - slack[i]);
  if (constraints) {
    constraints->move_to(position);
    constraints->project_ties(next_springs);
  }
  return measure_springs(next_springs, next_stiffness);
}

std::array<double, 2> Ties::accept() {
  const double before = state.stiffness > 0 ? 1 / state.stiffness : 0;
  const double of_stiffness =
      weigh(state.springs, state.springs) * (1 / next_stiffness - before) / 2;
  state.last_pull = state.pull;
  NodalValues change(next_springs.size()), drag = change;
  for (std::size_t i = 0; i < change.size(); ++i) {
    change[i] = next_springs[i] - state.springs[i];
    drag[i] = (damping * change[i] + state.pull[i] - state.springs[i]) / 2;
    state.pull[i] = next_springs[i] + damping * change[i];
  }
  state.springs.swap(next_springs);
  state.stiffness = next_stiffness;
  return {std::max(of_stiffness, 0.0),
          weigh(drag, change) / next_stiffness + std::max(-of_stiffness, 0.0)};
}

double Ties::compute_energy() const {
  if (state.stiffness == 0)
    return 0;
  return weigh(state.springs, state.springs) / (2 * state.stiffness) -
         part.own_dot(state.pull, state.lead);
}

double Ties::weigh(const NodalValues &a, const NodalValues &b) const {
  double sum = 0;
  for (int node = 0; node < part.n_nodes(); ++node)
    if (part.owns_node[node])
      sum += dot(part.at_node(a, node), part.at_node(b, node)) / volumes[node];
  return sum;
}

Ties::Stray Ties::measure_springs(const NodalValues &springs, double stiffness) const {
  Stray stray;
  for (int cell = 0; cell < part.mesh.n_cells() && stiffness > 0; ++cell) {
    Point force{};
    double volume = 0;
    for (int a = 0; a < part.mesh.element.n_nodes(); ++a) {
      force += part.at_node(springs, part.mesh.nodes_of(cell)[a]);
      volume += volumes[part.mesh.nodes_of(cell)[a]];
    }
    const double distance = norm(force) / (stiffness * volume);
    stray.largest = std::max(stray.largest, distance);
    stray.energy += cell_volumes[cell] * stiffness / 2 * distance * distance;
  }
  return stray;
}

} // namespace immersa
