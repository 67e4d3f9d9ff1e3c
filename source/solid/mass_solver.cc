#include <immersa/base/simd.h>
#include <immersa/solid/mass_solver.h>
#include <immersa/solid/patch.h>

#include <Eigen/Cholesky>
#include <Eigen/SparseCholesky>
#include <numeric>

namespace immersa {

namespace {

using Matrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Relative to the solution. Runs on different rank counts differ by about this much.
constexpr double tolerance = 1e-8;

/// All components of a node are one short vector, so a matrix entry is read once for them all.
template <typename Row>
inline Row row_times(const Matrix &A, int row, const Row *x) {
  const double *values = A.valuePtr();
  const int *columns = A.innerIndexPtr();
  int k = A.outerIndexPtr()[row];
  const int end = A.outerIndexPtr()[row + 1];
  Row sums[4] = {};
  for (; k + 4 <= end; k += 4)
    for (int i = 0; i < 4; ++i)
      sums[i] += values[k + i] * x[columns[k + i]];
  Row sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; k < end; ++k)
    sum += values[k] * x[columns[k]];
  return sum;
}

/// Pads the components of each node to a vector of 2, 4 or 8 for `Method::solve_rows`.
template <typename Method>
class RowSolver : public MassSolver {
public:
  void solve(const NodalValues &rhs, NodalValues &solution, int n_components) const override {
    if (n_components <= 2)
      solve_padded<2>(rhs, solution, n_components);
    else if (n_components <= 4)
      solve_padded<4>(rhs, solution, n_components);
    else
      solve_padded<8>(rhs, solution, n_components);
  }

private:
  template <int width>
  void solve_padded(const NodalValues &rhs, NodalValues &solution, int n_components) const {
    const std::size_t n = rhs.size() / n_components;
    storage.resize(std::max(storage.size(), Method::n_vectors * n * width / 8 + 1));
    auto *rows = reinterpret_cast<Lanes<width> *>(storage.data());
    const auto pad = [&](const NodalValues &from, Lanes<width> *to) {
      for (std::size_t i = 0; i < n; ++i)
        for (int c = 0; c < width; ++c)
          to[i][c] = c < n_components ? from[i * n_components + c] : 0;
    };
    pad(rhs, rows);
    if (Method::uses_guess)
      pad(solution, rows + n);
    static_cast<const Method *>(this)->solve_rows(n, rows, rows + n, rows + 2 * n);
    for (std::size_t i = 0; i < n; ++i)
      for (int c = 0; c < width; ++c)
        if (c < n_components)
          solution[i * n_components + c] = rows[n + i][c];
  }

  struct alignas(64) CacheLine {
    double values[8];
  };
  mutable std::vector<CacheLine> storage;
};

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
  void solve_rows(int n, const Row *b, Row *x, Row *y) const {
    for (int i = 0; i < n; ++i)
      y[i] = b[original[i]] - row_times(lower, i, y);
    for (int i = n - 1; i >= 0; --i)
      x[original[i]] = y[i] = inverse_diagonal[i] * y[i] - row_times(upper, i, y);
  }

private:
  Matrix lower, upper;
  Eigen::VectorXd inverse_diagonal;
  Eigen::VectorXi original;
};

/// Conjugate gradients, preconditioned by the sum of the cells' inverse mass matrices. The
/// condition number is then about 1.4 for Q2 and 2.4 for Q1 in 3D, on any mesh.
class IteratedMass : public RowSolver<IteratedMass> {
public:
  static constexpr int n_vectors = 5;
  static constexpr bool uses_guess = true;

  IteratedMass(const SolidPartition &partition, const Matrix &local_mass,
               const Matrix &local_inverse)
      : part(partition), mass(local_mass), preconditioner(local_inverse) {}

  template <typename Row>
  void solve_rows(int n, Row *r, Row *x, Row *work) const {
    Row *p = work, *z = work + n, *q = work + 2 * n;
    const double size = multiply(mass, x, q);
    for (int i = 0; i < n; ++i)
      r[i] -= q[i];
    double previous = 0, limit = 0;
    for (int iteration = 0; iteration < 200; ++iteration) {
      const double error = multiply(preconditioner, r, z);
      if (iteration == 0)
        limit = tolerance * tolerance * std::max(size, error);
      if (!(error > limit)) {
        // The last correction is free, and carries non-finite values on to where they are noticed.
        for (int i = 0; i < n; ++i)
          x[i] += z[i];
        return;
      }
      for (int i = 0; i < n; ++i)
        p[i] = iteration == 0 ? z[i] : z[i] + error / previous * p[i];
      const double step = error / multiply(mass, p, q);
      for (int i = 0; i < n; ++i) {
        x[i] += step * p[i];
        r[i] -= step * q[i];
      }
      previous = error;
    }
    throw RunError("the solid's mass matrix could not be inverted; check the mesh for slivers");
  }

private:
  /// y = A x for a matrix summed over the ranks. Returns x . y.
  template <typename Row>
  double multiply(const Matrix &A, const Row *x, Row *y) const {
    constexpr int width = sizeof(Row) / sizeof(double);
    Row products{};
    for (int i = 0; i < A.rows(); ++i) {
      y[i] = row_times(A, i, x);
      products += x[i] * y[i];
    }
    part.sum_shared(reinterpret_cast<double *>(y), width);
    double sum = 0;
    for (int c = 0; c < width; ++c)
      sum += products[c];
    return part.comm.sum(sum);
  }

  const SolidPartition &part;
  Matrix mass, preconditioner;
};

class LumpedMass : public MassSolver {
public:
  explicit LumpedMass(const SolidPartition &part) : weights(compute_lumped_mass(part)) {}

  void solve(const NodalValues &rhs, NodalValues &solution, int n_components) const override {
    for (std::size_t node = 0, i = 0; node < weights.size(); ++node)
      for (int c = 0; c < n_components; ++c, ++i)
        solution[i] = rhs[i] / weights[node];
  }

private:
  std::vector<double> weights;
};

/// The sum over this rank's cells of change(cell, its mass matrix).
template <typename Change>
Matrix assemble(const SolidMesh &mesh, const Change &change) {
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
    const Eigen::MatrixXd local = change(cell, shapes * weights.asDiagonal() * shapes.transpose());
    for (int a = 0; a < n; ++a)
      for (int b = 0; b < n; ++b)
        entries.emplace_back(mesh.nodes_of(cell)[a], mesh.nodes_of(cell)[b], local(a, b));
  }
  Matrix matrix(mesh.nodes.size(), mesh.nodes.size());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Null if the factor would cost more to apply than the dozen products of an iterative solve.
std::unique_ptr<MassSolver> try_to_factor(const Matrix &mass) {
  if (mass.rows() == 0)
    return std::make_unique<FactoredMass>();
  if (mass.nonZeros() > 3e6)
    return nullptr;
  struct Analysis : Factorization {
    double fill() const { return m_matrix.nonZeros(); }
  } factors;
  const Eigen::SparseMatrix<double> by_columns = mass;
  factors.analyzePattern(by_columns);
  if (factors.fill() > 6.0 * mass.nonZeros())
    return nullptr;
  factors.factorize(by_columns);
  return std::make_unique<FactoredMass>(factors);
}

} // namespace

std::vector<double> compute_lumped_mass(const SolidPartition &part) {
  Selection all{{}, std::vector<int>(part.mesh.n_cells())};
  std::iota(all.cells.begin(), all.cells.end(), 0);
  std::vector<double> weights(part.n_nodes());
  for (const auto &[node, weight] : Patch(part.mesh, all).compute_nodal_weights(part.mesh))
    weights[node] = weight;
  part.sum_shared(weights.data(), 1);
  return weights;
}

std::unique_ptr<MassSolver> make_mass_solver(const SolidPartition &part, bool lumped) {
  if (lumped)
    return std::make_unique<LumpedMass>(part);
  const SolidMesh &mesh = part.mesh;
  const Matrix mass = assemble(mesh, [](int, const Eigen::MatrixXd &local) { return local; });
  if (part.n_parts == 1)
    if (auto factored = try_to_factor(mass); !part.comm.any(!factored))
      return factored;

  Eigen::VectorXd diagonal = mass.diagonal();
  part.sum_shared(diagonal.data(), 1);
  const Matrix inverse = assemble(mesh, [&](int cell, const Eigen::MatrixXd &local) {
    Eigen::VectorXd shares = local.diagonal();
    for (int a = 0; a < shares.size(); ++a)
      shares[a] /= diagonal[mesh.nodes_of(cell)[a]];
    const Eigen::MatrixXd scaling = shares.asDiagonal();
    return Eigen::MatrixXd(shares.asDiagonal() * local.llt().solve(scaling));
  });
  return std::make_unique<IteratedMass>(part, mass, inverse);
}

} // namespace immersa
