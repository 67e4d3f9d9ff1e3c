#include <immersa/base/unrolled.h>
#include <immersa/linear/conjugate_gradients.h>
#include <immersa/solid/mass/mass_methods.h>

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace immersa {

namespace {

/// Relative to the solution. Runs on different rank counts differ by about this much.
constexpr double tolerance = 1e-8;

struct AssembledOperator {
  template <typename Row>
  void apply(int n, const Row *x, Row *y) const {
    for (int i = 0; i < n; ++i)
      y[i] = row_times(matrix, i, x);
  }

  MassMatrix matrix;
};

/// The sum of s A^T w A s over Q2 hexahedra, where s and w are diagonal and A applies one 3 x 3
/// matrix along each axis. A cell has as many Gauss points as nodes, so its mass matrix and the
/// inverse of that both have this form.
struct TensorProductOperator {
  static constexpr int n_nodes = 27;

  template <typename Row>
  void apply(int n, const Row *x, Row *y) const {
    std::fill_n(y, n, Row{});
    const Eigen::Matrix3d forward = A, backward = A.transpose();
    for (std::size_t first = 0; first < nodes.size(); first += n_nodes) {
      Row values[n_nodes];
      UNROLLED
      for (int a = 0; a < n_nodes; ++a) {
        values[a] = s[first + a] * x[nodes[first + a]];
      }
      transform(forward, values);
      UNROLLED
      for (int q = 0; q < n_nodes; ++q) {
        values[q] *= w[first + q];
      }
      transform(backward, values);
      UNROLLED
      for (int a = 0; a < n_nodes; ++a) {
        y[nodes[first + a]] += s[first + a] * values[a];
      }
    }
  }

  /// The matrix is the same when read backwards, so the ends enter by their sum and difference.
  template <typename Row>
  [[gnu::always_inline]] static void transform(const Eigen::Matrix3d &matrix, Row *values) {
    const double even = (matrix(0, 0) + matrix(0, 2)) / 2, odd = (matrix(0, 0) - matrix(0, 2)) / 2;
    UNROLLED
    for (int i = 0; i < n_nodes; ++i) {
      const int stride = i < 9 ? 1 : i < 18 ? 3 : 9, line = i % 9;
      Row *v = values + line % stride + line / stride * 3 * stride;
      const Row sum = v[0] + v[2 * stride], difference = v[0] - v[2 * stride];
      const Row mean = even * sum + matrix(0, 1) * v[stride];
      v[stride] = matrix(1, 0) * sum + matrix(1, 1) * v[stride];
      v[0] = mean + odd * difference;
      v[2 * stride] = mean - odd * difference;
    }
  }

  const std::vector<int> &nodes;
  Eigen::Matrix3d A;
  std::vector<double> s, w;
};

template <typename Operator>
class IteratedMass : public RowSolver<IteratedMass<Operator>> {
public:
  static constexpr int n_vectors = 5;
  static constexpr bool uses_guess = true;

  IteratedMass(const SolidPartition &partition, Operator local_mass, Operator local_inverse)
      : part(partition), mass(std::move(local_mass)), preconditioner(std::move(local_inverse)) {}

  template <typename Row>
  void solve_rows(int n, Row *r, Row *x, Row *work) const {
    Row *p = work, *z = work + n, *q = work + 2 * n;
    const double size = multiply(mass, x, q);
    for (int i = 0; i < n; ++i)
      r[i] -= q[i];
    double limit = 0;
    const auto precondition = [&](int iteration) -> std::optional<double> {
      const double error = multiply(preconditioner, r, z);
      if (iteration == 0)
        limit = tolerance * tolerance * std::max(size, error);
      return error > limit ? std::optional(error) : std::nullopt;
    };
    if (!conjugate_gradients<Row>({std::size_t(n), x, r, z, p, q}, 200, precondition,
                                  [&](double) { return multiply(mass, p, q); }))
      throw RunError("the solid's mass matrix could not be inverted; check the mesh for slivers");
    // The last correction is free, and carries non-finite values on to where they are noticed.
    for (int i = 0; i < n; ++i)
      x[i] += z[i];
  }

private:
  /// y = A x for a matrix summed over the ranks. Returns x . y.
  template <typename Row>
  double multiply(const Operator &A, const Row *x, Row *y) const {
    constexpr int width = sizeof(Row) / sizeof(double);
    Row products{};
    A.apply(part.n_nodes(), x, y);
    for (int i = 0, n = part.n_nodes(); i < n; ++i)
      products += x[i] * y[i];
    part.sum_shared(reinterpret_cast<double *>(y), width);
    double sum = 0;
    for (int c = 0; c < width; ++c)
      sum += products[c];
    return part.comm.sum(sum);
  }

  const SolidPartition &part;
  Operator mass, preconditioner;
};

/// For each node of each cell, the cell's share of the diagonal of the mass matrix. Collective.
std::vector<double> compute_shares(const SolidPartition &part, const ShapeTable &table,
                                   const std::vector<double> &volumes) {
  const std::vector<int> &nodes = part.mesh.cell_nodes;
  const int n = table.n_nodes, n_points = table.values.size() / n;
  std::vector<double> shares(nodes.size()), diagonal(part.n_nodes());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    for (int q = 0; q < n_points; ++q)
      shares[i] += volumes[i / n * n_points + q] * std::pow(table.values[q * n + i % n], 2);
    diagonal[nodes[i]] += shares[i];
  }
  part.sum_shared(diagonal.data(), 1);
  for (std::size_t i = 0; i < nodes.size(); ++i)
    shares[i] /= diagonal[nodes[i]];
  return shares;
}

} // namespace

std::unique_ptr<MassSolver> make_iterated_mass(const SolidPartition &part) {
  const SolidMesh &mesh = part.mesh;
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  std::vector<double> volumes;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int q = 0; q < rule.size(); ++q)
      volumes.push_back(rule.weights[q] * determinant(mesh.jacobian(cell, table, q)));
  const std::vector<double> shares = compute_shares(part, table, volumes);

  if (has_matrix_free_mass(mesh.element)) {
    // The middle point of the other two axes is their middle node.
    constexpr int middle_line = 12;
    Eigen::Matrix3d shapes;
    for (int q = 0; q < 3; ++q)
      for (int a = 0; a < 3; ++a)
        shapes(q, a) = table.values[(middle_line + q) * table.n_nodes + middle_line + a];
    TensorProductOperator inverse{mesh.cell_nodes, shapes.inverse().transpose(), shares, volumes};
    for (double &weight : inverse.w)
      weight = 1 / weight;
    return std::make_unique<IteratedMass<TensorProductOperator>>(
        part,
        TensorProductOperator{mesh.cell_nodes, shapes, std::vector<double>(shares.size(), 1),
                              volumes},
        std::move(inverse));
  }
  const auto invert = [&](int cell, const Eigen::MatrixXd &local) -> Eigen::MatrixXd {
    const Eigen::MatrixXd scaling =
        Eigen::VectorXd::Map(&shares[cell * local.rows()], local.rows()).asDiagonal();
    return scaling * local.llt().solve(scaling);
  };
  return std::make_unique<IteratedMass<AssembledOperator>>(
      part, AssembledOperator{assemble_mass(mesh)}, AssembledOperator{assemble_mass(mesh, invert)});
}

} // namespace immersa
