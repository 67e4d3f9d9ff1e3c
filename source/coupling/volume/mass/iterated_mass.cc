#include <immersa/base/unrolled.h>
#include <immersa/coupling/volume/mass/mass_methods.h>
#include <immersa/coupling/volume/singles.h>
#include <immersa/linear/conjugate_gradients.h>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <numeric>

namespace immersa {

namespace {

template <typename Row>
using Number = std::remove_reference_t<decltype(Row{}[0])>;

template <typename Row>
constexpr int width_of = sizeof(Row) / sizeof(Number<Row>);

template <typename Real>
struct AssembledOperator {
  template <typename Row>
  void apply(int n, const Row *x, Row *y) const {
    for (int i = 0; i < n; ++i)
      y[i] = row_times(matrix, i, x);
  }

  AssembledOperator<float> to_single(double factor) const {
    return {(factor * matrix).template cast<float>()};
  }

  Eigen::SparseMatrix<Real, Eigen::RowMajor> matrix;
};

/// The sum of s A^T w A s over Q2 hexahedra, where s and w are diagonal and A applies one 3 x 3
/// matrix along each axis. A cell has as many Gauss points as nodes, so its mass matrix and the
/// inverse of that both have this form.
template <typename Real>
struct TensorProductOperator {
  static constexpr int n_nodes = 27;
  using Matrix = Eigen::Matrix<Real, 3, 3>;

  template <typename Row>
  void apply(int n, const Row *x, Row *y) const {
    std::fill_n(y, n, Row{});
    s.empty() ? add_cells<false>(x, y) : add_cells<true>(x, y);
  }

  template <bool is_scaled, typename Row>
  void add_cells(const Row *x, Row *__restrict y) const {
    const Matrix matrix = A;
    for (std::size_t first = 0; first < nodes.size(); first += n_nodes) {
      Row values[n_nodes];
      UNROLLED
      for (int a = 0; a < n_nodes; ++a) {
        values[a] = is_scaled ? s[first + a] * x[nodes[first + a]] : x[nodes[first + a]];
      }
      transform<false>(matrix, values);
      UNROLLED
      for (int q = 0; q < n_nodes; ++q) {
        values[q] *= w[first + q];
      }
      transform<true>(matrix, values);
      UNROLLED
      for (int a = 0; a < n_nodes; ++a) {
        y[nodes[first + a]] += is_scaled ? s[first + a] * values[a] : values[a];
      }
    }
  }

  /// The matrix is the same when read backwards, so the ends enter by their sum and difference.
  template <bool transposed, typename Row>
  INLINED static void transform(const Matrix &matrix, Row *values) {
    const Real even = (matrix(0, 0) + matrix(0, 2)) / 2, odd = (matrix(0, 0) - matrix(0, 2)) / 2;
    const Real outwards = transposed ? matrix(1, 0) : matrix(0, 1);
    const Real inwards = transposed ? matrix(0, 1) : matrix(1, 0);
    UNROLLED
    for (int i = 0; i < n_nodes; ++i) {
      const int stride = i < 9 ? 1 : i < 18 ? 3 : 9, line = i % 9;
      Row *v = values + line % stride + line / stride * 3 * stride;
      const Row sum = v[0] + v[2 * stride], difference = v[0] - v[2 * stride];
      const Row mean = even * sum + outwards * v[stride];
      v[stride] += inwards * sum;
      v[0] = mean + odd * difference;
      v[2 * stride] = mean - odd * difference;
    }
  }

  TensorProductOperator<float> to_single(double factor) const {
    TensorProductOperator<float> single{nodes, A.template cast<float>(), {s.begin(), s.end()}, {}};
    for (const Real weight : w)
      single.w.push_back(factor * weight);
    return single;
  }

  const std::vector<int> &nodes;
  Matrix A;            ///< whose middle entry is 1
  std::vector<Real> s; ///< empty if all are 1
  std::vector<Real> w;
};

/// Residuals are computed in double precision, and corrections in single, which fits twice as many
/// components into a register.
template <template <typename> class Operator>
class IteratedMass : public RowSolver<IteratedMass<Operator>> {
public:
  static constexpr int n_vectors = 6;
  static constexpr bool uses_guess = true;

  IteratedMass(const SolidPartition &partition, Operator<double> local_mass,
               const Operator<double> &local_inverse, double largest_volume)
      : part(partition), unit(largest_volume), mass(std::move(local_mass)),
        single_mass(mass.to_single(1 / unit)), preconditioner(local_inverse.to_single(unit)),
        shared(part) {}

  template <typename Row>
  void solve_rows(double tolerance, int n, const Row *b, Row *x, Row *work) const {
    constexpr int max_rounds = 6;
    for (int round = 0; round < max_rounds; ++round)
      if (improve(tolerance, n, b, x, work))
        return;
    fail();
  }

private:
  [[noreturn]] static void fail() {
    throw RunError("the solid's mass matrix could not be inverted; check the mesh for slivers");
  }

  /// Takes the error down as far as single precision can. Returns whether that is enough.
  template <typename Row>
  bool improve(double tolerance, int n, const Row *b, Row *x, Row *work) const {
    constexpr int width = width_of<Row>;
    constexpr double max_gain = 1e-6;
    using Rough = Singles<width>;
    Row *residual = work;
    auto *r = reinterpret_cast<Rough *>(work + n);
    Rough *correction = r + n, *p = r + 2 * n, *z = r + 3 * n, *q = r + 4 * n;

    // In units in which the residual and the largest point's volume are about 1.
    double sums[2] = {multiply_own(mass, x, residual), 0};
    part.sum_shared(reinterpret_cast<double *>(residual), width);
    for (int i = 0; i < n; ++i)
      residual[i] = b[i] - residual[i];
    sums[1] = dot(n, residual, residual);
    part.comm.sum(sums, 2);
    const double scale = std::sqrt(sums[1]), size = sums[0] * unit / sums[1];
    if (!(scale > 1e-150 && scale < infinity)) {
      for (int i = 0; i < n; ++i) // carries non-finite values on to where they are noticed
        x[i] += 1 / unit * residual[i];
      return true;
    }
    for (int i = 0; i < n; ++i) {
      r[i] = drop_tiny(__builtin_convertvector(1 / scale * residual[i], Rough));
      correction[i] = Rough{};
    }

    double limit = 0, least = 0, error = 0;
    const auto precondition = [&](int iteration) -> std::optional<double> {
      error = multiply(preconditioner, r, z);
      if (iteration == 0) {
        limit = tolerance * tolerance * std::max(size, error);
        least = std::max(limit, max_gain * max_gain * error);
      }
      return error > least ? std::optional(error) : std::nullopt;
    };
    if (!conjugate_gradients<Rough, float>({std::size_t(n), correction, r, z, p, q}, 200,
                                           precondition,
                                           [&](double) { return multiply(single_mass, p, q); }))
      fail();
    for (int i = 0; i < n; ++i) // the last correction is free
      x[i] += scale / unit * __builtin_convertvector(correction[i] + z[i], Row);
    return !(error > limit);
  }

  template <typename Row>
  static double dot(int n, const Row *x, const Row *y) {
    constexpr int block = 64; // few enough terms for single precision
    double sum = 0;
    for (int first = 0; first < n; first += block) {
      Row products[2] = {};
      int i = first;
      for (const int end = std::min(n, first + block); i + 1 < end; i += 2) {
        products[0] += x[i] * y[i];
        products[1] += x[i + 1] * y[i + 1];
      }
      if (i == n - 1 && i < first + block)
        products[0] += x[i] * y[i];
      for (int c = 0; c < width_of<Row>; ++c)
        sum += products[0][c] + products[1][c];
    }
    return sum;
  }

  /// This rank's part of y = A x, and of x . y.
  template <typename Row>
  double multiply_own(const Operator<Number<Row>> &A, const Row *x, Row *y) const {
    A.apply(part.n_nodes(), x, y);
    return dot(part.n_nodes(), x, y);
  }

  /// The same in single precision, summed over the ranks.
  template <typename Rough>
  double multiply(const Operator<float> &A, const Rough *x, Rough *y) const {
    const double product = multiply_own(A, x, y);
    shared.sum(y);
    return part.comm.sum(product);
  }

  const SolidPartition &part;
  double unit;
  Operator<double> mass;
  Operator<float> single_mass, preconditioner;
  SharedSingles shared;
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
  const double unit = part.comm.max(std::accumulate(
      volumes.begin(), volumes.end(), 0.0, [](double a, double b) { return std::max(a, b); }));

  if (has_matrix_free_mass(mesh.element)) {
    // The middle point of the other two axes is their middle node.
    constexpr int middle_line = 12;
    Eigen::Matrix3d shapes;
    for (int q = 0; q < 3; ++q)
      for (int a = 0; a < 3; ++a)
        shapes(q, a) = table.values[(middle_line + q) * table.n_nodes + middle_line + a];
    TensorProductOperator<double> inverse{mesh.cell_nodes, shapes.inverse().transpose(), shares,
                                          volumes};
    for (double &weight : inverse.w)
      weight = 1 / weight;
    return std::make_unique<IteratedMass<TensorProductOperator>>(
        part, TensorProductOperator<double>{mesh.cell_nodes, shapes, {}, volumes}, inverse, unit);
  }
  const auto invert = [&](int cell, const Eigen::MatrixXd &local) -> Eigen::MatrixXd {
    const Eigen::MatrixXd scaling =
        Eigen::VectorXd::Map(&shares[cell * local.rows()], local.rows()).asDiagonal();
    return scaling * local.llt().solve(scaling);
  };
  return std::make_unique<IteratedMass<AssembledOperator>>(
      part, AssembledOperator<double>{assemble_mass(mesh)},
      AssembledOperator<double>{assemble_mass(mesh, invert)}, unit);
}

} // namespace immersa
