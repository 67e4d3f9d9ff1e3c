#include <immersa/fluid/boundaries/driven_layer.h>

namespace immersa {

DrivenLayer::DrivenLayer(const FluidOperators &fluid_operators, const BoundaryConditions &boundary)
    : operators(fluid_operators), terms(find_terms(operators.mesh.velocity, boundary)),
      cells(find_cells()), loop(operators.mesh, cells) {
  const NodeSpace &space = operators.mesh.velocity;
  for (const std::size_t cell : cells)
    nodes.insert(nodes.end(), space.nodes_of(cell), space.nodes_of(cell) + space.nodes_per_cell);
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
}

DrivenLayer::Terms DrivenLayer::find_terms(const NodeSpace &space,
                                           const BoundaryConditions &boundary) {
  Terms result;
  for (int c = 0; c < 3; ++c) {
    std::vector<bool> is_driven(space.size());
    for (const std::uint32_t node : boundary.find_driven_nodes(c))
      if (!space.is_constrained[node]) {
        is_driven[node] = true;
        result[c].push_back({node, node, 1});
      }
    for (std::size_t i = 0; i < space.constrained_nodes.size(); ++i)
      for (auto k = space.constraint_starts[i]; k < space.constraint_starts[i + 1]; ++k)
        if (const auto &[master, weight] = space.constraints[k]; is_driven[master])
          result[c].push_back({space.constrained_nodes[i], master, weight});
  }
  return result;
}

std::vector<std::size_t> DrivenLayer::find_cells() const {
  const NodeSpace &space = operators.mesh.velocity;
  std::vector<bool> is_driven(space.size());
  for (const std::vector<Term> &list : terms)
    for (const Term &term : list)
      is_driven[term.node] = true;
  std::vector<std::size_t> found;
  for (std::size_t cell = 0; cell < operators.mesh.cells.size(); ++cell)
    if (std::any_of(space.nodes_of(cell), space.nodes_of(cell) + space.nodes_per_cell,
                    [&](std::uint32_t node) { return is_driven[node]; }))
      found.push_back(cell);
  return found;
}

double DrivenLayer::compute_power(const Field &u, const Field &force) const {
  double power = 0;
  for (int c = 0; c < u.n_components(); ++c)
    for (const Term &term : terms[c])
      power += term.weight * u[c][term.source] * force[c][term.node];
  return power;
}

double DrivenLayer::compute_flow_power(double density, double viscosity, const Field &u,
                                       const Field &p, Field &scratch) const {
  if (cells.empty())
    return 0;
  operators.add_momentum(loop, density, viscosity, u, scratch);
  operators.add_pressure_force(loop, 1, p, scratch);
  const double power = compute_power(u, scratch);
  for (int c = 0; c < u.n_components(); ++c)
    for (const std::uint32_t node : nodes)
      scratch[c][node] = 0;
  return power;
}

double DrivenLayer::compute_energy_gain(const Field &before, const Field &after) const {
  const double *mass = operators.velocity_mass.counted[0];
  double gain = 0;
  for (int c = 0; c < before.n_components(); ++c)
    for (const Term &term : terms[c]) { // a constrained node has no mass
      const double old = before[c][term.node], next = after[c][term.node];
      gain += mass[term.node] * (next - old) * (next + old) / 2;
    }
  return gain;
}

} // namespace immersa
