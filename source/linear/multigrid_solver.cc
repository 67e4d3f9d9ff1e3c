#include <immersa/base/geometry.h>
#include <immersa/linear/cell_matrix.h>
#include <immersa/linear/conjugate_residuals.h>
#include <immersa/linear/trilinos_matrix.h>

namespace immersa {

namespace {

/// A rank's own entries: first those of the points, then the multipliers.
struct OwnVector : std::vector<double> {
  using std::vector<double>::vector;

  void add(double factor, const OwnVector &other) {
    for (std::size_t i = 0; i < size(); ++i)
      (*this)[i] += factor * other[i];
  }
};

/// For the matrix [K B^T; B -C]. The preconditioner is block triangular, with a multigrid cycle for
/// K and a diagonal for the Schur complement. An entry that is no unknown has a row of its own, so
/// that every point has all its components.
class MultigridSolver : public CellSolver {
public:
  explicit MultigridSolver(const CellPattern &cell_pattern)
      : pattern(cell_pattern), n_components(pattern.points.size() * pattern.dim) {
    int count = 0;
    numbers = pattern.number(std::vector<bool>(pattern.size(), true), count);
    std::vector<bool> is_component(n_components, true);
    is_component.resize(pattern.size());
    component_numbers = pattern.number(is_component, count);
    for (int i = 0; i < pattern.size(); ++i)
      if (pattern.is_owned[i]) {
        own_entries.push_back(i);
        own_rows.push_back(numbers[i]);
        if (i < n_components)
          own_component_rows.push_back(component_numbers[i]);
      }
    size = pattern.comm.max(1.0 * pattern.cell_entries.size() * pattern.entries_per_cell);
  }

  Cost cost() const override { return {1000 * size, 300 * size}; }

  bool set_matrix(const CellMatrix &cells) override {
    cycle.reset();
    matrix.reset();
    Assembly assembly{{}, {}, std::vector<double>(pattern.size())};
    const int n = pattern.entries_per_cell;
    std::vector<double> values(std::size_t(n) * n);
    for (int cell = 0; cell < pattern.n_cells(); ++cell) {
      cells.compute(cell, values.data());
      add(pattern.entries_of(cell), n, values.data(), assembly);
    }
    for (const CellMatrix::Block &block : cells.blocks)
      add(block.entries.data(), block.entries.size(), block.values.data(), assembly);
    pattern.sum_shared(assembly.diagonal);

    bool is_finite = true;
    inverse_diagonal.clear();
    for (const int i : own_entries) {
      const double entry = assembly.diagonal[i] > 0 ? assembly.diagonal[i] : 1;
      is_finite = is_finite && std::isfinite(assembly.diagonal[i]);
      inverse_diagonal.push_back(1 / entry);
      if (!pattern.is_unknown[i] && i < n_components)
        for (auto [rows, number] : {std::pair(&assembly.whole, numbers[i]),
                                    std::pair(&assembly.stiffness, component_numbers[i])}) {
          rows->add(number, entry);
          rows->end_row(number);
        }
    }
    if (pattern.comm.any(!is_finite))
      return false;
    matrix.emplace(pattern.comm, own_rows, own_rows, std::exchange(assembly.whole, {}));
    cycle = TrilinosMatrix(pattern.comm, own_component_rows, own_component_rows, assembly.stiffness)
                .multigrid(pattern.dim, list_rigid_motions());
    return true;
  }

  void solve(std::vector<double> &vector) override {
    constexpr double reduction = 1e-3;
    constexpr int max_iterations = 400; // Newton's method makes up for what is then missing
    OwnVector solution(own_entries.size()), residual = solution;
    for (std::size_t i = 0; i < residual.size(); ++i)
      residual[i] = pattern.is_unknown[own_entries[i]] ? vector[own_entries[i]] : 0;
    const auto dot = [&](const OwnVector &a, const OwnVector &b) {
      double sum = 0;
      for (std::size_t i = 0; i < a.size(); ++i)
        sum += inverse_diagonal[i] * a[i] * b[i];
      return pattern.comm.sum(sum);
    };
    krylov.solve(solution, residual, reduction * reduction * dot(residual, residual),
                 max_iterations, dot,
                 [&](const OwnVector &r, OwnVector &direction, OwnVector &image) {
                   precondition(r, direction, image);
                 });
    std::fill(vector.begin(), vector.end(), 0.0);
    for (std::size_t i = 0; i < solution.size(); ++i)
      vector[own_entries[i]] = pattern.is_unknown[own_entries[i]] ? solution[i] : 0;
    pattern.sum_shared(vector);
  }

private:
  struct Assembly {
    MatrixRows whole, stiffness;
    std::vector<double> diagonal; ///< of K, and of the Schur complement with that
  };

  void add(const int *entries, int n, const double *values, Assembly &assembly) const {
    for (int i = 0; i < n; ++i) {
      const int row = entries[i];
      assembly.diagonal[row] += std::abs(values[i * n + i]);
      if (!pattern.is_unknown[row])
        continue;
      for (int j = 0; j < n; ++j) {
        const int column = entries[j];
        const double value = values[i * n + j];
        if (!pattern.is_unknown[column])
          continue;
        assembly.whole.add(numbers[column], value);
        if (column < n_components && row < n_components)
          assembly.stiffness.add(component_numbers[column], value);
        else if (column < n_components)
          assembly.diagonal[row] += value * value / std::abs(values[j * n + j]);
      }
      assembly.whole.end_row(numbers[row]);
      if (row < n_components)
        assembly.stiffness.end_row(component_numbers[row]);
    }
  }

  /// One after the other, at the own components.
  std::vector<double> list_rigid_motions() const {
    const int dim = pattern.dim;
    std::vector<double> motions;
    for (const bool turns : {false, true})
      for (int axis = turns && dim == 2 ? 2 : 0; axis < (turns ? 3 : dim); ++axis) {
        Point unit{};
        unit[axis] = 1;
        for (std::size_t i = 0; i < own_component_rows.size(); ++i) {
          const int entry = own_entries[i];
          const Point move = turns ? cross(unit, pattern.points[entry / dim]) : unit;
          motions.push_back(move[entry % dim]);
        }
      }
    return motions;
  }

  void precondition(const OwnVector &residual, OwnVector &direction, OwnVector &image) const {
    const std::size_t n = own_component_rows.size();
    for (std::size_t i = 0; i < direction.size(); ++i)
      direction[i] = i < n ? 0 : -inverse_diagonal[i] * residual[i];
    matrix->multiply(direction.data(), image.data());
    for (std::size_t i = 0; i < n; ++i)
      image[i] = residual[i] - image[i];
    cycle->apply(image.data(), direction.data());
    matrix->multiply(direction.data(), image.data());
  }

  const CellPattern &pattern;
  int n_components;
  double size = 0;
  std::vector<int> numbers, component_numbers; ///< by entry
  std::vector<int> own_entries, own_rows, own_component_rows;
  std::vector<double> inverse_diagonal;
  std::optional<TrilinosMatrix> matrix;
  std::unique_ptr<TrilinosMatrix::Inverse> cycle;
  ConjugateResiduals<OwnVector> krylov;
};

} // namespace

std::unique_ptr<CellSolver> make_multigrid_solver(const CellPattern &pattern) {
  return std::make_unique<MultigridSolver>(pattern);
}

} // namespace immersa
