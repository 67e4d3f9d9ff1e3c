#include <immersa/solid/mean_motion.h>

namespace immersa {

MeanMotion compute_mean_motion(const Solid &solid) {
  const SolidPartition &part = solid.part;
  const NodalValues velocity = solid.compute_velocity();
  const std::vector<double> volumes = compute_lumped_mass(part);
  const auto integrate = [&](const auto &integrand) {
    Point sum{};
    for (int node = 0; node < part.n_nodes(); ++node)
      if (part.owns_node[node])
        sum += volumes[node] * integrand(node);
    part.comm.sum(sum.data(), 3);
    return sum;
  };
  const auto position = [&](int node) {
    return part.mesh.nodes[node] + part.at_node(solid.state.displacement, node);
  };
  const double volume = solid.compute_volume(), density = solid.model.dynamics.excess_density;
  MeanMotion mean;
  mean.centroid = 1 / volume * integrate(position);
  mean.velocity = 1 / volume * integrate([&](int node) { return part.at_node(velocity, node); });

  // A light solid's lack of mass moves with the markers.
  const NodalValues &of_mass = density < 0 ? solid.state.velocity : velocity;
  mean.excess_momentum = density * integrate([&](int node) { return part.at_node(of_mass, node); });

  Tensor<double> inertia{};
  for (int d = 0; d < 3; ++d) {
    Point axis{};
    axis[d] = 1;
    const Point row = integrate([&](int node) {
      const Point arm = position(node) - mean.centroid;
      return cross(arm, cross(axis, arm));
    });
    std::copy(row.begin(), row.end(), inertia[d]);
  }
  mean.spin = inverse_transpose(inertia) * integrate([&](int node) {
                return cross(position(node) - mean.centroid, part.at_node(velocity, node));
              });
  return mean;
}

} // namespace immersa
