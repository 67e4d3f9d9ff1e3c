#include <immersa/fluid/solvers/patched_solver.h>

#include <immersa/fluid/operators/line_matrices.h>
#include <immersa/fluid/solvers/fast_diagonalization.h>

#include <Eigen/Dense>
#include <Eigen/Sparse>

#include <set>

namespace immersa {
namespace {

/// One factor of a velocity node's column of B and of its mass.
struct AxisColumn {
  std::map<int, double> entries; ///< by the lattice coordinate of the pressure node
  double mass = 0;
};

AxisColumn find_axis_column(const Domain &domain, int axis, int node, bool is_derivative) {
  AxisColumn column;
  const int extent = domain.extent(axis);
  const double h = domain.h()[axis];
  for (int j = node % 2; j < 3; j += 2) {
    const int origin = domain.periodic[axis] ? (node - j + extent) % extent : node - j;
    if (origin < 0 || origin >= extent)
      continue;
    column.mass += h * line::weights[j];
    for (int a = 0; a < 2; ++a)
      if (const double value = is_derivative ? line::hat_slope[a][j] : h * line::hat_moment[a][j];
          value != 0)
        column.entries[(origin + 2 * a) % (extent + !domain.periodic[axis])] += value;
  }
  return column;
}

/// S less that of the box without openings, on the nodes where they differ. Every rank has all.
struct Difference {
  explicit Difference(const FluidSettings &settings) {
    const Domain &domain = settings.domain;
    std::set<Index> nodes;
    for (int side = 0; side < 2 * domain.dim; ++side) {
      Index first{}, last{};
      for (int d = 0; d < domain.dim; ++d)
        last[d] = domain.extent(d) - domain.periodic[d];
      first[side / 2] = last[side / 2] = side % 2 * domain.extent(side / 2);
      if (!settings.openings[side].empty())
        for_each_index(first, last, [&](const Index &node) { nodes.insert(node); });
    }
    for (const Index &node : nodes)
      for (int c = 0; c < domain.dim; ++c) {
        bool is_fixed = false, was_fixed = false;
        for (int side = 0; side < 2 * domain.dim; ++side)
          if (domain.is_on_side(node, side)) {
            is_fixed |= settings.condition_at(side, domain.position(node)).fixes(c == side / 2);
            was_fixed |= settings.sides[side].fixes(c == side / 2);
          }
        if (is_fixed != was_fixed)
          add(domain, node, c, is_fixed ? -1 : 1);
      }
  }

  void add(const Domain &domain, const Index &node, int component, double factor) {
    std::vector<std::pair<Index, double>> column{{{}, 1}};
    for (int d = 0; d < domain.dim; ++d) {
      const AxisColumn axis = find_axis_column(domain, d, node[d], d == component);
      factor /= axis.mass;
      for (auto [place, value] : std::exchange(column, {}))
        for (const auto &[coordinate, entry] : axis.entries) {
          place[d] = coordinate;
          column.emplace_back(place, value * entry);
        }
    }
    for (const auto &[place, value] : column)
      numbers.emplace(key_of(place), numbers.size());
    for (const auto &[row, a] : column)
      for (const auto &[other, b] : column)
        entries.emplace_back(numbers[key_of(row)], numbers[key_of(other)], factor * a * b);
  }

  std::map<Key, int> numbers;
  std::vector<Eigen::Triplet<double>> entries;
};

/// With D that difference, x = S0^-1 (b - y) + c and y = D x. If the box without openings is
/// closed, the constant c is unknown too, and b - y must sum to zero.
class PatchedSolver : public ScalarSolver {
public:
  PatchedSolver(const FluidSettings &settings, const FluidMesh &mesh)
      : space(mesh.pressure), base(diagonalize_pressure(settings, mesh.domain, space)),
        is_singular(std::none_of(settings.sides.begin(), settings.sides.end(),
                                 [](const Side &side) { return side.is_open(); })),
        right_side(space.size()), scratch(space.size()) {
    const Difference difference(settings);
    n = difference.numbers.size();
    for (std::size_t node = 0; node < space.size(); ++node)
      if (const auto at = difference.numbers.find(key_of(space.positions[node]));
          at != difference.numbers.end() && space.counts(node))
        own.emplace_back(node, at->second);
    Eigen::SparseMatrix<double> D(n, n);
    D.setFromTriplets(difference.entries.begin(), difference.entries.end());

    Eigen::MatrixXd system = Eigen::MatrixXd::Identity(n + 1, n + 1), map = system;
    for (int j = 0; j < n; ++j) {
      for (const auto &[node, number] : own)
        right_side[node] = number == j;
      system.col(j).head(n) += D * solve_at_patch(right_side.data()).head(n);
    }
    if (is_singular) {
      system.col(n).head(n) = -(D * Eigen::VectorXd::Ones(n));
      system.row(n).setOnes();
      system(n, n) = 0;
    }
    map.topLeftCorner(n, n) = D;
    correction = Eigen::PartialPivLU<Eigen::Ref<Eigen::MatrixXd>>(system).solve(map);
  }

  int solve(const double *b, double *x, double) const override {
    const Eigen::VectorXd y = correction * solve_at_patch(b);
    right_side.assign(b, b + space.size());
    for (const auto &[node, number] : own)
      right_side[node] -= y[number];
    base->solve(right_side.data(), x, 0);
    for (std::size_t node = 0; node < space.size() && is_singular; ++node)
      x[node] += y[n];
    return 1;
  }

  bool is_iterative() const override { return false; }
  bool adapt_to_shift(double) override { return true; }
  const char *name() const override { return base->name(); }

private:
  /// S0^-1 b at the nodes of D, and then the sum of b.
  Eigen::VectorXd solve_at_patch(const double *b) const {
    base->solve(b, scratch.data(), 0);
    Eigen::VectorXd values = Eigen::VectorXd::Zero(n + 1);
    for (const auto &[node, number] : own)
      values[number] = scratch[node];
    for (std::size_t node = 0; node < space.size() && is_singular; ++node)
      values[n] += space.counts(node) ? b[node] : 0;
    space.comm.sum(values.data(), n + 1);
    return values;
  }

  const NodeSpace &space;
  std::unique_ptr<ScalarSolver> base;
  bool is_singular;
  int n = 0;
  std::vector<std::pair<std::size_t, int>> own; ///< local nodes, with their numbers in D
  Eigen::MatrixXd correction;
  mutable std::vector<double> right_side, scratch;
};

} // namespace

bool suits_patched_solver(const FluidSettings &settings) {
  constexpr std::size_t max_nodes = 3000;
  return Difference(settings).numbers.size() <= max_nodes;
}

std::unique_ptr<ScalarSolver> make_patched_solver(const FluidSettings &settings,
                                                  const FluidMesh &mesh) {
  return std::make_unique<PatchedSolver>(settings, mesh);
}

} // namespace immersa
