#include <immersa/coupling/fluid_load.h>

namespace immersa {

namespace {

/// The mass matrix times a field, over the local cells.
std::vector<Point> integrate_against_shapes(const SolidMesh &mesh,
                                            const std::vector<Point> &field) {
  const Patch patch(mesh, all_cells(mesh));
  std::vector<Point> integrals(field.size());
  for (const Patch::Sample &sample : patch.samples) {
    Point value{};
    patch.for_each_node(mesh, sample,
                        [&](int node, double shape) { value += shape * field[node]; });
    patch.for_each_node(mesh, sample, [&](int node, double shape) {
      integrals[node] += sample.weight * shape * value;
    });
  }
  return integrals;
}

/// The fluid's force for each volume.
Point find_load(const Solid &solid, int node, double dt, double damping) {
  const SolidPartition &part = solid.part;
  const Point before = part.at_node(solid.state.previous_velocity, node);
  const Point inertia = solid.scales.density / solid.scales.breadth * solid.model.section_size() /
                        dt * (part.at_node(solid.state.velocity, node) - before);
  return inertia + damping * before - part.at_node(solid.state.force_density, node);
}

} // namespace

Point compute_fluid_force(const Solid &solid, double dt, double damping) {
  Point force{};
  for (int node = 0; node < solid.part.n_nodes() && dt > 0; ++node)
    force += solid.nodal_volumes()[node] * find_load(solid, node, dt, damping);
  solid.part.comm.sum(force.data(), 3);
  return force;
}

Point compute_fluid_torque(const Solid &solid, double dt, double damping) {
  if (dt <= 0)
    return {};
  // Where the body met the fluid in the middle of the step, but for its tethers' slip.
  const SolidPartition &part = solid.part;
  std::vector<Point> positions = part.mesh.nodes;
  const NodalValues velocity = solid.compute_velocity();
  for (int node = 0; node < part.n_nodes(); ++node)
    positions[node] +=
        part.at_node(solid.state.displacement, node) - dt / 2 * part.at_node(velocity, node);
  std::vector<Point> moments(part.n_nodes()); // of the position against the shape functions
  if (solid.scales.lumped_mass)
    for (int node = 0; node < part.n_nodes(); ++node)
      moments[node] = solid.nodal_volumes()[node] * positions[node];
  else
    moments = integrate_against_shapes(part.mesh, positions);

  Point torque{}, centroid{};
  for (int node = 0; node < part.n_nodes(); ++node) {
    torque += cross(moments[node], find_load(solid, node, dt, damping));
    centroid += moments[node];
  }
  part.comm.sum(torque.data(), 3);
  part.comm.sum(centroid.data(), 3);
  return torque -
         cross(1 / solid.compute_volume() * centroid, compute_fluid_force(solid, dt, damping));
}

} // namespace immersa
