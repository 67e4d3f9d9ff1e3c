#include <immersa/base/geometry.h>
#include <immersa/linear/cell_matrix.h>
#include <immersa/linear/newton.h>

#include <gtest/gtest.h>

namespace immersa {

namespace {

using Numbers = std::vector<double>;

/// A strip of squares, each with a multiplier. Every rank holds all entries, and some of the cells.
struct Strip {
  static constexpr int n_cells = 60, n_points = 2 * (n_cells + 1), n = 9;

  Strip() {
    pattern.entries_per_cell = n;
    pattern.dim = 2;
    for (int i = 0; i <= n_cells; ++i)
      for (const double y : {0.0, 1.0})
        pattern.points.push_back({1.0 * i, y, 0});
    for (int i = 0; i < 2 * n_points + n_cells; ++i) {
      pattern.is_unknown.push_back(i >= 4);
      const int cell = i < 2 * n_points ? std::min(i / 4, n_cells - 1) : i - 2 * n_points;
      pattern.is_owned.push_back(is_own(cell));
    }
    for (int cell = 0; cell < n_cells; ++cell)
      for (int i = 0; i < n && is_own(cell); ++i)
        pattern.cell_entries.push_back(entry(cell, i));
    pattern.sum_shared = [this](Numbers &values) {
      pattern.comm.sum(values.data(), values.size());
    };
  }

  bool is_own(int cell) const {
    return cell * pattern.comm.size() / n_cells == pattern.comm.rank();
  }
  static int entry(int cell, int i) { return i < n - 1 ? 4 * cell + i : 2 * n_points + cell; }
  static double value(int i, int j) {
    if (i == n - 1 || j == n - 1)
      return i == j ? -1e-3 : std::cos(i + j);
    return i == j ? 4 : i % 2 == j % 2 ? -1 : 0.1;
  }

  /// The largest error of the solver's answer, for a known one.
  double measure_error(CellSolver &solver) const {
    const auto compute = [](int, double *values) {
      for (int i = 0; i < n * n; ++i)
        values[i] = value(i / n, i % n);
    };
    EXPECT_TRUE(solver.set_matrix({compute, {}}));
    Numbers exact(pattern.size()), vector = exact;
    for (int i = 4; i < pattern.size(); ++i)
      exact[i] = std::sin(1.0 * i * i);
    for (int cell = 0; cell < n_cells; ++cell)
      for (int i = 0; i < n * n; ++i)
        vector[entry(cell, i / n)] += value(i / n, i % n) * exact[entry(cell, i % n)];
    // More of them than a register has lanes.
    std::vector<Numbers> multiples(11, vector);
    for (std::size_t k = 0; k < multiples.size(); ++k)
      for (double &entry : multiples[k])
        entry *= k + 1.0;
    solver.solve_all(multiples);
    solver.solve(vector);
    double error = 0;
    for (std::size_t k = 0; k < multiples.size(); ++k)
      for (int i = 0; i < pattern.size(); ++i)
        error = std::max(error, std::abs(multiples[k][i] / (k + 1.0) - exact[i]));
    for (int i = 0; i < pattern.size(); ++i)
      error = std::max(error, std::abs(vector[i] - exact[i]));
    return error;
  }

  CellPattern pattern;
};

/// x^3 + x = target, in each of three components.
struct Cubics : NonlinearSystem {
  bool evaluate(const Vector &x, Vector &residual) override {
    residual[0].resize(3);
    for (int i = 0; i < 3; ++i)
      residual[0][i] = (i + 1) * target - std::pow(x[0][i], 3) - x[0][i];
    return x[0][2] < bound;
  }
  bool linearize(const Vector &x) override {
    for (int i = 0; i < 3; ++i)
      slopes[i] = 3 * x[0][i] * x[0][i] + 1;
    return true;
  }
  void solve(Vector &change) override {
    for (int i = 0; i < 3; ++i)
      change[0][i] /= slopes[i];
  }
  double dot(const Vector &a, const Vector &b) const override {
    return 1e16 * (a[0][0] * b[0][0] + a[0][1] * b[0][1] + a[0][2] * b[0][2]);
  }
  double tangent_cost() const override { return 20; }

  double target = 2, bound = infinity;
  Point slopes{};
};

} // namespace

TEST(LinearCellSolvers, AFactorizationIsExact) {
  const Strip strip;
  EXPECT_LT(strip.measure_error(*make_factorization(strip.pattern, infinity)), 1e-11);
}

TEST(LinearCellSolvers, NoFactorizationExceedsItsMemory) {
  const Strip strip;
  EXPECT_EQ(make_factorization(strip.pattern, 100), nullptr);
}

TEST(LinearCellSolvers, MultigridReducesTheError) {
  const Strip strip;
  EXPECT_LT(strip.measure_error(*make_multigrid_solver(strip.pattern)), 0.02);
}

TEST(LinearNewton, SolvesASeriesWithFewTangents) {
  Cubics system;
  Newton newton;
  NonlinearSystem::Vector x{Numbers(3)}, residual;
  for (int i = 0; i <= 80; ++i) {
    system.target = 2 + 0.1 * i;
    ASSERT_TRUE(newton.solve(system, x, residual));
  }
  EXPECT_NEAR(x[0][0], 2, 1e-7);
  EXPECT_NEAR(x[0][2], 3, 1e-7);
  EXPECT_LT(newton.counts().tangents, 20);
}

TEST(LinearNewton, SaysSoIfNoSolutionIsAdmissible) {
  Cubics system;
  system.bound = 1;
  NonlinearSystem::Vector x{Numbers(3)}, residual;
  EXPECT_FALSE(Newton().solve(system, x, residual));
}

} // namespace immersa
