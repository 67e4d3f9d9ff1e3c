#include <immersa/solid/loads.h>

namespace immersa {

DeadLoad::DeadLoad(const SolidPartition &partition, const SolidModel::Load &load)
    : part(partition), patch(part.mesh, part.restrict(load.selection)),
      value(load.value, patch.positions), uniform(!load.value.varies_in_space()),
      nodes(nodes_of(part.mesh, part.restrict(load.selection))),
      shape_integrals(patch.compute_shape_integrals(part.mesh)), nodal_force(part.n_nodes()) {
  integrate();
}

void DeadLoad::integrate() {
  for (const int node : nodes)
    nodal_force[node] = uniform ? shape_integrals[node] * value[0] : Point{};
  for (std::size_t i = 0; !uniform && i < patch.samples.size(); ++i)
    patch.for_each_node(part.mesh, patch.samples[i], [&](int node, double shape) {
      nodal_force[node] += patch.samples[i].weight * shape * value[i];
    });
}

void DeadLoad::add_force(double time, NodalValues &force) {
  if (value.set_time(time))
    integrate();
  for (const int node : nodes)
    part.add_at_node(force, node, nodal_force[node]);
}

FollowerPressure::FollowerPressure(const SolidPartition &partition, const SolidModel::Load &load)
    : part(partition), patch(part.mesh, part.restrict(load.selection)),
      value(load.value, patch.positions) {}

void FollowerPressure::add_force(double time, const NodalValues &displacement, NodalValues &force) {
  value.set_time(time);
  for (std::size_t i = 0; i < patch.samples.size(); ++i) {
    const auto tangents = patch.compute_tangents(part, patch.samples[i], displacement);
    const Point push = -pressure(i) * cross(tangents[0], tangents[1]);
    patch.for_each_node(part.mesh, patch.samples[i], [&](int node, double shape) {
      part.add_at_node(force, node, shape * push);
    });
  }
}

Tether::Tether(const SolidPartition &partition, const SolidModel::Tether &tether,
               double spring_stiffness)
    : part(partition), components(tether.components),
      is_moving(tether.displacement.varies_in_time()) {
  const Patch patch(part.mesh, part.restrict(tether.selection));
  std::vector<Point> positions;
  for (const auto &[node, weight] : patch.compute_nodal_weights(part.mesh)) {
    nodes.push_back(node);
    stiffness.push_back(spring_stiffness * weight);
    positions.push_back(part.mesh.nodes[node]);
  }
  target = SampledField(tether.displacement, positions);
}

Point Tether::slip(std::size_t i, const NodalValues &displacement) const {
  Point difference = part.at_node(displacement, nodes[i]) - target[i];
  for (int d = 0; d < 3; ++d)
    difference[d] = components[d] ? difference[d] : 0;
  return difference;
}

void Tether::add_force(double time, const NodalValues &displacement, NodalValues &force) {
  target.set_time(time);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(force, nodes[i], -stiffness[i] * slip(i, displacement));
}

void Tether::remove_slip(NodalValues &displacement) const {
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(displacement, nodes[i], -1 * slip(i, displacement));
}

void Tether::add_velocity(double from, double to, NodalValues &weighted, NodalValues &weights) {
  const Point held{double(components[0]), double(components[1]), double(components[2])};
  const auto add_targets = [&](double factor) {
    for (std::size_t i = 0; i < nodes.size(); ++i)
      part.add_at_node(
          weighted, nodes[i],
          factor * stiffness[i] *
              Point{held[0] * target[i][0], held[1] * target[i][1], held[2] * target[i][2]});
  };
  if (std::abs(target.get_time() - from) > 1e-9 * (to - from)) // else the last step left it there
    target.set_time(from);
  add_targets(-1 / (to - from));
  target.set_time(to);
  add_targets(1 / (to - from));
  for (std::size_t i = 0; i < nodes.size(); ++i)
    part.add_at_node(weights, nodes[i], stiffness[i] * held);
}

double Tether::compute_energy(const NodalValues &displacement) const {
  double energy = 0;
  for (std::size_t i = 0; i < nodes.size(); ++i)
    energy += stiffness[i] / 2 * dot(slip(i, displacement), slip(i, displacement));
  return energy;
}

Tether::Figures Tether::measure(double time, const NodalValues &displacement) const {
  target.set_time(time);
  Figures figures{};
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    figures.force += -stiffness[i] * slip(i, displacement);
    figures.max_slip = std::max(figures.max_slip, norm(slip(i, displacement)));
  }
  part.comm.sum(figures.force.data(), 3);
  figures.max_slip = part.comm.max(figures.max_slip);
  return figures;
}

} // namespace immersa
