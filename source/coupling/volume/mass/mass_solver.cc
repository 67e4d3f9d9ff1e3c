#include <immersa/coupling/volume/mass/mass_methods.h>
#include <immersa/solid/patch.h>

namespace immersa {

namespace {

class LumpedMass : public MassSolver {
public:
  explicit LumpedMass(const SolidPartition &part) : weights(compute_lumped_mass(part)) {}

  void solve_to(double, const NodalValues &rhs, NodalValues &solution,
                int n_components) const override {
    for (std::size_t node = 0, i = 0; node < weights.size(); ++node)
      for (int c = 0; c < n_components; ++c, ++i)
        solution[i] = rhs[i] / weights[node];
  }

private:
  std::vector<double> weights;
};

} // namespace

MassMatrix
assemble_mass(const SolidMesh &mesh,
              const std::function<Eigen::MatrixXd(int, const Eigen::MatrixXd &)> &change) {
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  const int n = table.n_nodes;
  const Eigen::Map<const Eigen::MatrixXd> shapes(table.values.data(), n, rule.size());
  Eigen::VectorXd weights(rule.size());
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(mesh.cell_nodes.size() * n);
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    for (int q = 0; q < rule.size(); ++q)
      weights[q] = rule.weights[q] * determinant(mesh.jacobian(cell, table, q));
    Eigen::MatrixXd local = shapes * weights.asDiagonal() * shapes.transpose();
    if (change)
      local = change(cell, local);
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b)
        entries.emplace_back(mesh.nodes_of(cell)[a], mesh.nodes_of(cell)[b], local(a, b));
  }
  MassMatrix matrix(mesh.nodes.size(), mesh.nodes.size());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

std::unique_ptr<MassSolver> make_mass_solver(const SolidPartition &part, bool lumped) {
  if (lumped)
    return std::make_unique<LumpedMass>(part);
  if (part.n_parts == 1 && !part.has_twins)
    if (auto factored = try_to_factor_mass(part.mesh); !part.comm.any(!factored))
      return factored;
  return make_iterated_mass(part);
}

} // namespace immersa
