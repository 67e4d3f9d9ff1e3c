#include <immersa/solid/cavity.h>

#include <Eigen/Eigenvalues>

namespace immersa {

Cavity::Cavity(const SolidMesh &whole, const SolidModel::Cavity &cavity,
               const SolidPartition &partition)
    : part(partition), patch(part.mesh, part.restrict(cavity.selection)),
      lids(make_lids(whole, cavity, part)) {}

double Cavity::compute_volume(const NodalValues &displacement) const {
  const auto position = [&](int node) {
    return part.mesh.nodes[node] + part.at_node(displacement, node);
  };
  double flux = 0; // of x through the closed surface
  for (const Patch::Sample &sample : patch.samples) {
    Point x{};
    patch.for_each_node(part.mesh, sample,
                        [&](int node, double shape) { x += shape * position(node); });
    const auto tangents = patch.compute_tangents(part, sample, displacement);
    flux += dot(x, cross(tangents[0], tangents[1]));
  }
  flux = part.comm.sum(flux);
  for (const Lid &lid : lids)
    flux += lid.compute_flux(displacement);
  return std::abs(flux) / part.dim();
}

/// By the divergence theorem, a polynomial of degree k has the integral of itself times x . n over
/// the surface, divided by k plus the dimension.
Cavity::Outline Cavity::compute_outline(const NodalValues &displacement) const {
  const int dim = part.dim();
  Eigen::Matrix4d moments = Eigen::Matrix4d::Zero(); // of (x, y, z, 1)
  for (const Patch::Sample &sample : patch.samples) {
    Point x{};
    patch.for_each_node(part.mesh, sample, [&](int node, double shape) {
      x += shape * (part.mesh.nodes[node] + part.at_node(displacement, node));
    });
    const auto tangents = patch.compute_tangents(part, sample, displacement);
    const Eigen::Vector4d place(x[0], x[1], x[2], 1);
    moments += dot(x, cross(tangents[0], tangents[1])) * place * place.transpose();
  }
  part.comm.sum(moments.data(), moments.size());
  const double volume = moments(3, 3) / dim;
  const Eigen::VectorXd center = moments.col(3).head(dim) / ((dim + 1) * volume);
  const Eigen::MatrixXd spread =
      moments.topLeftCorner(dim, dim) / volume - (dim + 2) * center * center.transpose();
  const Eigen::VectorXd squares =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(spread, Eigen::EigenvaluesOnly).eigenvalues();
  Outline outline{};
  for (int d = 0; d < dim; ++d) {
    outline.center[d] = center[d];
    outline.semi_axes.push_back(std::sqrt(std::abs(squares[dim - 1 - d])));
  }
  return outline;
}

std::vector<Cavity> make_cavities(const SolidModel &model, const SolidPartition &part) {
  std::vector<Cavity> cavities;
  cavities.reserve(model.cavities.size());
  for (const SolidModel::Cavity &cavity : model.cavities)
    cavities.emplace_back(model.mesh, cavity, part);
  return cavities;
}

} // namespace immersa
