#include <immersa/base/text.h>
#include <immersa/base/trilinos_matrix.h>
#include <immersa/fluid/algebraic_solver.h>
#include <immersa/fluid/line_matrices.h>

#include <Eigen/SparseCore>

namespace immersa {

namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Triplets = std::vector<Eigen::Triplet<double>>;

Sparse to_matrix(const Triplets &entries, std::size_t n_rows, std::size_t n_columns) {
  Sparse matrix(n_rows, n_columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// The nodes of a space that are unknowns of a matrix, numbered without gaps.
struct Unknowns {
  Unknowns(const NodeSpace &space, const std::vector<std::uint32_t> &fixed) {
    std::vector<bool> is_free(space.size());
    for (std::size_t node = 0; node < space.size(); ++node)
      is_free[node] = !space.is_constrained[node];
    for (const std::uint32_t node : fixed)
      is_free[node] = false;
    for (std::size_t node = 0; node < space.size(); ++node)
      if (is_free[node] && space.is_owned[node])
        own_nodes.push_back(node);

    const std::vector<int> counts = space.comm.all_gather(int(own_nodes.size()));
    int next = 0;
    for (int rank = 0; rank < space.comm.size(); ++rank) {
      next += rank < space.comm.rank() ? counts[rank] : 0;
      total += counts[rank];
    }
    numbers.assign(space.size(), -1);
    for (const std::uint32_t node : own_nodes)
      numbers[node] = own_numbers.emplace_back(next++);
    space.owners_to_copies.copy(interleaved(numbers.data(), 1), interleaved(numbers.data(), 1));

    Triplets entries;
    for (std::size_t node = 0; node < space.size(); ++node)
      if (is_free[node])
        entries.emplace_back(node, node, 1);
    for (const NodeSpace::Constraint &term : space.constraints)
      if (is_free[term.master])
        entries.emplace_back(term.node, term.master, term.weight);
    expansion = to_matrix(entries, space.size(), space.size());
  }

  std::vector<std::uint32_t> own_nodes;
  std::vector<int> own_numbers;
  std::vector<double> numbers; ///< by local node; -1 if it is no unknown
  int total = 0;
  Sparse expansion; ///< from the unknowns to all local nodes
};

/// Appends the rows of a local matrix, without the entries that cancel.
void append(const Sparse &matrix, const Unknowns &rows, int row_offset, const Unknowns &columns,
            MatrixRows &result) {
  for (int i = 0; i < matrix.rows(); ++i) {
    if (rows.numbers[i] < 0)
      continue;
    double largest = 0;
    for (Sparse::InnerIterator entry(matrix, i); entry; ++entry)
      largest = std::max(largest, std::abs(entry.value()));
    for (Sparse::InnerIterator entry(matrix, i); entry; ++entry)
      if (std::abs(entry.value()) > 1e-13 * largest)
        result.add(columns.numbers[entry.col()], entry.value());
    result.end_row(row_offset + rows.numbers[i]);
  }
}

/// Component c of B^T on this rank's cells.
Sparse local_gradient(const FluidMesh &mesh, int c) {
  Triplets entries;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    for (int j = 0; j < mesh.velocity.nodes_per_cell; ++j)
      for (int a = 0; a < mesh.pressure.nodes_per_cell; ++a) {
        double value = 1;
        for (int d = 0; d < mesh.domain.dim; ++d) {
          const int hat = unflatten(a, 2)[d], node = unflatten(j, 3)[d];
          value *= d == c ? line::hat_slope[hat][node] : h[d] * line::hat_moment[hat][node];
        }
        if (value != 0)
          entries.emplace_back(mesh.velocity.nodes_of(cell)[j], mesh.pressure.nodes_of(cell)[a],
                               value);
      }
  }
  return to_matrix(entries, mesh.velocity.size(), mesh.pressure.size());
}

Sparse local_laplacian(const FluidMesh &mesh) {
  const int dim = mesh.domain.dim;
  Triplets entries;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    const std::uint32_t *nodes = mesh.velocity.nodes_of(cell);
    for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a)
      for (int axis = 0; axis < dim; ++axis) {
        const Index i = unflatten(a, 3);
        double weight = 1;
        for (int d = 0; d < dim; ++d)
          weight *= d == axis ? 1 / h[d] : h[d] * line::weights[i[d]];
        for (int j = 0; j < 3; ++j)
          entries.emplace_back(nodes[a], nodes[a + (j - i[axis]) * power(3, axis)],
                               weight * line::stiffness[i[axis]][j]);
      }
  }
  return to_matrix(entries, mesh.velocity.size(), mesh.velocity.size());
}

class AlgebraicSolver : public ScalarSolver {
public:
  AlgebraicSolver(const NodeSpace &nodes, std::vector<std::uint32_t> unknowns, TrilinosMatrix A,
                  bool is_direct, double matrix_shift)
      : space(nodes), own_nodes(std::move(unknowns)), matrix(std::move(A)), direct(is_direct),
        shift(matrix_shift), inverse(direct ? matrix.factor(true) : matrix.multigrid()) {
    if (!inverse)
      throw RunError("a fluid matrix is singular; use more cells");
    const std::vector<double> diagonal = matrix.diagonal();
    weights = Eigen::Map<const Eigen::VectorXd>(diagonal.data(), diagonal.size()).cwiseInverse();
    x = r = z = p = q = weights;
    history.resize(weights.size(), direct ? 0 : max_history);
    images = history;
  }

  int solve(const double *b, double *solution, double tolerance) const override {
    for (std::size_t i = 0; i < own_nodes.size(); ++i) {
      r[i] = b[own_nodes[i]];
      x[i] = solution[own_nodes[i]];
    }
    int iterations = 1;
    if (direct || tolerance == infinity)
      inverse->apply(r.data(), x.data());
    else
      iterations = conjugate_gradients(tolerance);
    std::fill_n(solution, space.size(), 0.0);
    for (std::size_t i = 0; i < own_nodes.size(); ++i)
      solution[own_nodes[i]] = x[i];
    space.owners_to_copies.copy(interleaved(solution, 1), interleaved(solution, 1));
    return iterations;
  }

  bool is_iterative() const override { return !direct; }
  bool adapt_to_shift(double other) override { return other > shift / 1.5 && other < shift * 1.5; }
  const char *name() const override { return direct ? "direct" : "multigrid"; }

private:
  int conjugate_gradients(double tolerance) const {
    constexpr int max_iterations = 500;
    const auto dot = [&](const auto &a, const auto &b) { return space.comm.sum(a.dot(b)); };
    const auto size = [&] { return std::sqrt(dot(r, weights.cwiseProduct(r))); };
    matrix.multiply(x.data(), q.data());
    r -= q;
    recall();
    const Eigen::VectorXd x_start = x, r_start = r;
    double previous = 0, error = size();
    const double limit = std::max(tolerance, 1e-13 * error);
    int iteration = 0;
    for (; error > limit; ++iteration, error = size()) {
      if (iteration == max_iterations)
        throw RunError(concat("multigrid did not converge in ", max_iterations,
                              " iterations. Use "
                              "cells of similar widths, or set Fluid/Pressure solver = direct"));
      inverse->apply(r.data(), z.data());
      const double product = dot(r, z);
      if (iteration > 0)
        z += product / previous * p;
      p.swap(z);
      matrix.multiply(p.data(), q.data());
      const double step = product / dot(p, q);
      x += step * p;
      r -= step * q;
      previous = product;
    }
    if (iteration > 0 && std::isfinite(error))
      remember(x - x_start, r_start - r);
    return iteration;
  }

  /// Successive right-hand sides are alike, so the best combination of the last corrections
  /// improves a guess by orders of magnitude (Fischer 1998).
  void recall() const {
    const Eigen::VectorXd shares = overlaps(history, r);
    x += history.leftCols(shares.size()) * shares;
    r -= images.leftCols(shares.size()) * shares;
  }

  /// Keeps the corrections orthonormal under the matrix; a new one replaces the oldest.
  void remember(Eigen::VectorXd correction, Eigen::VectorXd image) const {
    const int slot = n_remembered % max_history;
    Eigen::VectorXd shares = overlaps(images, correction);
    if (slot < shares.size())
      shares[slot] = 0;
    correction -= history.leftCols(shares.size()) * shares;
    image -= images.leftCols(shares.size()) * shares;
    if (const double square = space.comm.sum(correction.dot(image)); square > 0) {
      history.col(slot) = correction / std::sqrt(square);
      images.col(slot) = image / std::sqrt(square);
      ++n_remembered;
    }
  }

  Eigen::VectorXd overlaps(const Eigen::MatrixXd &vectors, const Eigen::VectorXd &v) const {
    Eigen::VectorXd products =
        vectors.leftCols(std::min<long>(n_remembered, max_history)).transpose() * v;
    space.comm.sum(products.data(), products.size());
    return products;
  }

  static constexpr int max_history = 24;

  const NodeSpace &space;
  std::vector<std::uint32_t> own_nodes;
  TrilinosMatrix matrix;
  bool direct;
  double shift;
  std::unique_ptr<TrilinosMatrix::Inverse> inverse;
  Eigen::VectorXd weights;
  mutable Eigen::VectorXd x, r, z, p, q;
  mutable Eigen::MatrixXd history, images;
  mutable long n_remembered = 0;
};

} // namespace

std::unique_ptr<ScalarSolver> assemble_pressure_solver(const FluidOperators &operators,
                                                       const BoundaryConditions &boundary,
                                                       bool is_singular, bool direct) {
  const FluidMesh &mesh = operators.mesh;
  const Unknowns pressure(mesh.pressure, {});
  const Eigen::VectorXd scaling =
      Eigen::Map<const Eigen::VectorXd>(operators.velocity_mass.inverse[0], mesh.velocity.size())
          .cwiseSqrt();

  // S = G^T G with G = M^(-1/2) B^T.
  MatrixRows rows;
  std::vector<int> own_rows;
  for (int c = 0, offset = 0; c < mesh.domain.dim; ++c) {
    const Unknowns velocity(mesh.velocity, boundary.fixed_nodes(c));
    const Sparse gradient =
        Sparse(velocity.expansion.transpose()) * (local_gradient(mesh, c) * pressure.expansion);
    append(scaling.asDiagonal() * gradient, velocity, offset, pressure, rows);
    for (const int number : velocity.own_numbers)
      own_rows.push_back(offset + number);
    offset += velocity.total;
  }
  TrilinosMatrix S =
      TrilinosMatrix(mesh.comm, own_rows, pressure.own_numbers, rows).normal_matrix();

  // In a closed box, a spring on one node picks the solution that is zero there and changes
  // nothing else.
  if (std::vector<double> diagonal = S.diagonal(); is_singular) {
    if (!diagonal.empty() && pressure.own_numbers[0] == 0)
      diagonal[0] *= 2;
    S.set_diagonal(diagonal);
  }
  return std::make_unique<AlgebraicSolver>(mesh.pressure, pressure.own_nodes, S, direct, 0);
}

std::unique_ptr<ScalarSolver> assemble_velocity_solver(const FluidOperators &operators,
                                                       const BoundaryConditions &boundary,
                                                       int component, double shift, bool direct) {
  const FluidMesh &mesh = operators.mesh;
  const Unknowns velocity(mesh.velocity, boundary.fixed_nodes(component));
  Sparse local =
      Sparse(velocity.expansion.transpose()) * (local_laplacian(mesh) * velocity.expansion);
  for (const std::uint32_t node : velocity.own_nodes)
    local.coeffRef(node, node) += shift * operators.velocity_mass.diagonal[0][node];
  MatrixRows rows;
  append(local, velocity, 0, velocity, rows);
  return std::make_unique<AlgebraicSolver>(
      mesh.velocity, velocity.own_nodes,
      TrilinosMatrix(mesh.comm, velocity.own_numbers, velocity.own_numbers, rows), direct, shift);
}

} // namespace immersa
