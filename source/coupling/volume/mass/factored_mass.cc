#include <immersa/coupling/volume/mass/mass_methods.h>

#include <Eigen/SparseCholesky>

namespace immersa {

namespace {

using Factorization = Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>>;

class FactoredMass : public RowSolver<FactoredMass> {
public:
  static constexpr int n_vectors = 3;
  static constexpr bool uses_guess = false;

  FactoredMass() = default;
  explicit FactoredMass(const Factorization &factors)
      : lower(factors.matrixL().nestedExpression().triangularView<Eigen::StrictlyLower>()),
        upper(lower.transpose()), inverse_diagonal(factors.vectorD().cwiseInverse()),
        original(factors.permutationPinv().indices()) {}

  template <typename Row>
  void solve_rows(double, int n, const Row *b, Row *x, Row *y) const {
    for (int i = 0; i < n; ++i)
      y[i] = b[original[i]] - row_times(lower, i, y);
    for (int i = n - 1; i >= 0; --i)
      x[original[i]] = y[i] = inverse_diagonal[i] * y[i] - row_times(upper, i, y);
  }

private:
  MassMatrix lower, upper;
  Eigen::VectorXd inverse_diagonal;
  Eigen::VectorXi original;
};

} // namespace

std::unique_ptr<MassSolver> try_to_factor_mass(const SolidMesh &mesh) {
  if (mesh.n_cells() == 0)
    return std::make_unique<FactoredMass>();
  if (double(mesh.cell_nodes.size()) * mesh.element.n_nodes() > 6e6)
    return nullptr;
  struct Analysis : Factorization {
    double fill() const { return m_matrix.nonZeros(); }
  } factors;
  const Eigen::SparseMatrix<double> mass = assemble_mass(mesh);
  factors.analyzePattern(mass);
  // An iterative solve takes about a dozen products.
  const double limit = has_matrix_free_mass(mesh.element) ? 1.5 : 6;
  if (factors.fill() > limit * mass.nonZeros())
    return nullptr;
  factors.factorize(mass);
  return std::make_unique<FactoredMass>(factors);
}

} // namespace immersa
