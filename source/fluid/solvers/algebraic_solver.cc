#include <immersa/base/text.h>
#include <immersa/fluid/solvers/algebraic_solver.h>
#include <immersa/fluid/solvers/assembly.h>
#include <immersa/fluid/solvers/fast_diagonalization.h>
#include <immersa/fluid/solvers/geometric_multigrid.h>
#include <immersa/linear/conjugate_gradients.h>

#include <Eigen/Core>

namespace immersa {

namespace {

class AlgebraicSolver : public ScalarSolver {
public:
  AlgebraicSolver(const NodeSpace &nodes, const NodeGrid &grid, const TrilinosMatrix &A,
                  bool is_singular, const Diagonalize &diagonalize, bool is_direct,
                  double matrix_shift)
      : space(nodes), matrix(is_direct ? trilinos_preconditioner(A, is_singular, true)
                                       : geometric_multigrid(grid, A, is_singular, diagonalize)),
        direct(is_direct), singular(is_singular), shift(matrix_shift),
        max_history(std::clamp(space.comm.size(), 4, 12)) {
    for (const NodeGrid::Node &node : grid.nodes)
      own_nodes.push_back(node.local);
    const std::vector<double> diagonal = A.diagonal();
    weights = Eigen::Map<const Eigen::VectorXd>(diagonal.data(), diagonal.size()).cwiseInverse();
    x = r = weights;
  }

  int solve(const double *b, double *solution, double tolerance) const override {
    for (std::size_t i = 0; i < own_nodes.size(); ++i) {
      r[i] = b[own_nodes[i]];
      x[i] = solution[own_nodes[i]];
    }
    int iterations = 1;
    if (direct || tolerance == infinity)
      matrix->apply(r.data(), x.data(), nullptr);
    else
      iterations = iterate(tolerance);
    // Each guess extrapolates the last solutions, so their free constant would drift.
    if (singular) {
      double sums[2] = {x.sum(), double(x.size())};
      space.comm.sum(sums, 2);
      x.array() -= sums[0] / sums[1];
    }
    std::fill_n(solution, space.size(), 0.0);
    for (std::size_t i = 0; i < own_nodes.size(); ++i)
      solution[own_nodes[i]] = x[i];
    space.owners_to_copies.copy(interleaved(solution, 1), interleaved(solution, 1));
    return iterations;
  }

  bool is_iterative() const override { return !direct; }
  void set_reduction(double share) override { reduction = share; }
  bool adapt_to_shift(double other) override { return other > shift / 1.5 && other < shift * 1.5; }
  const char *name() const override { return direct ? "direct" : "multigrid"; }

private:
  int iterate(double tolerance) const {
    constexpr int max_iterations = 500;
    const auto dot = [&](const auto &a, const auto &b) { return space.comm.sum(a.dot(b)); };
    const auto size = [&] { return std::sqrt(dot(r, weights.cwiseProduct(r))); };
    make_room();
    if (space.comm.any(!x.isZero(0))) {
      matrix->multiply(x.data(), Ap.data());
      r -= Ap;
    }
    recall();
    const Eigen::VectorXd x_start = x, r_start = r;
    double error = size();
    const double limit = std::max(tolerance, std::max(reduction, 1e-13) * error);
    const auto precondition = [&](int iteration) -> std::optional<double> {
      if (iteration > 0)
        error = size();
      if (!(error > limit))
        return {};
      matrix->apply(r.data(), z.data(), Az.data());
      return dot(r, z);
    };
    // The cycle has given the matrix times its result.
    const auto multiply = [&](double memory) {
      Ap = Az + memory * Ap;
      return dot(p, Ap);
    };
    const std::optional<int> iterations = conjugate_gradients<double>(
        {own_nodes.size(), x.data(), r.data(), z.data(), p.data(), Ap.data()}, max_iterations,
        precondition, multiply);
    if (!iterations)
      throw RunError(concat(
          "multigrid did not converge in ", max_iterations,
          " iterations. Use cells of similar widths, or set Fluid/Pressure solver = direct"));
    if (*iterations > 0 && std::isfinite(error))
      remember(x - x_start, r_start - r);
    return *iterations;
  }

  /// Not before it is needed, since a solver that serves as a preconditioner never iterates.
  void make_room() const {
    if (history.cols() > 0)
      return;
    z = Az = p = Ap = Eigen::VectorXd::Zero(x.size());
    history = images = Eigen::MatrixXd::Zero(x.size(), max_history);
  }

  /// Successive right-hand sides are alike, so the best combination of the last corrections
  /// improves a guess (Fischer 1998).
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

  const NodeSpace &space;
  std::vector<std::uint32_t> own_nodes;
  std::unique_ptr<Preconditioner> matrix;
  bool direct, singular;
  double shift, reduction = 0;
  /// On a few ranks more than four cost what they save. On many, they save the cycles' messages.
  int max_history;
  Eigen::VectorXd weights;
  mutable Eigen::VectorXd x, r, z, Az, p, Ap;
  mutable Eigen::MatrixXd history, images;
  mutable long n_remembered = 0;
};

} // namespace

std::unique_ptr<ScalarSolver> assemble_pressure_solver(const FluidSettings &settings,
                                                       const FluidOperators &operators,
                                                       const BoundaryConditions &boundary,
                                                       bool direct) {
  const NodeSpace &space = operators.mesh.pressure;
  const NodeGrid grid(operators.mesh, space);
  const auto diagonalize = [&](const Domain &box, const NodeSpace &nodes) {
    return diagonalize_pressure(settings, box, nodes);
  };
  return std::make_unique<AlgebraicSolver>(
      space, grid, assemble_pressure_matrix(operators, boundary, grid), settings.is_closed(),
      settings.has_mixed_side() ? Diagonalize() : diagonalize, direct, 0);
}

std::unique_ptr<ScalarSolver> assemble_velocity_solver(const FluidSettings &settings,
                                                       const FluidOperators &operators,
                                                       const BoundaryConditions &boundary,
                                                       int component, double shift, bool direct) {
  const NodeSpace &space = operators.mesh.velocity;
  const NodeGrid grid(operators.mesh, space, boundary.fixed_nodes(component));
  const auto diagonalize = [&](const Domain &box, const NodeSpace &nodes) {
    return diagonalize_velocity(settings, box, nodes, component, shift);
  };
  return std::make_unique<AlgebraicSolver>(
      space, grid, assemble_velocity_matrix(operators, grid, shift), false,
      settings.has_mixed_side() ? Diagonalize() : diagonalize, direct, shift);
}

} // namespace immersa
