#include <immersa/fluid/fast_diagonalization.h>
#include <immersa/fluid/line_matrices.h>

#include <Eigen/Eigenvalues>

namespace immersa {

namespace {

using Matrix = Eigen::MatrixXd;
using Block = Eigen::Map<Matrix>;

/// The solutions of K v = lambda M v along one axis, with v^T M v = 1.
///
/// If both ends are alike, every mode is even or odd about the middle. Folding the data then
/// leaves two products of half the size, and half the work.
class AxisModes {
public:
  AxisModes(const Matrix &K, const Matrix &M) : n(K.rows()), eigenvalues(n) {
    const bool mirrored = K.isApprox(K.reverse(), 1e-13) && M.isApprox(M.reverse(), 1e-13);
    n_odd = mirrored && n >= 16 ? n / 2 : 0;
    const int n_even = n - n_odd;
    Matrix folding = Matrix::Identity(n, n), identity = folding;
    fold_columns(Block(identity.data(), n, n), Block(folding.data(), n, n));
    const auto solve = [&](int first, int count) -> Matrix {
      if (count == 0)
        return {};
      const auto basis = folding.middleCols(first, count);
      const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(basis.transpose() * K * basis,
                                                                    basis.transpose() * M * basis);
      eigenvalues.segment(first, count) = solver.eigenvalues();
      return solver.eigenvectors();
    };
    even = solve(0, n_even);
    odd = solve(n_even, n_odd);
  }

  /// Transforms the second index of `data`, to the modes or back. `work` has the same shape.
  void transform_columns(Block data, Block work, bool forward) const {
    const int n_even = n - n_odd;
    if (forward) {
      fold_columns(data, work);
      data.leftCols(n_even).noalias() = work.leftCols(n_even) * even;
      data.rightCols(n_odd).noalias() = work.rightCols(n_odd) * odd;
      return;
    }
    work.leftCols(n_even).noalias() = data.leftCols(n_even) * even.transpose();
    work.rightCols(n_odd).noalias() = data.rightCols(n_odd) * odd.transpose();
    data.middleCols(n_odd, n_even - n_odd) = work.middleCols(n_odd, n_even - n_odd);
    for (int i = 0; i < n_odd; ++i) {
      data.col(i) = work.col(i) + work.col(n_even + i);
      data.col(n - 1 - i) = work.col(i) - work.col(n_even + i);
    }
  }

  /// The same for the first index.
  void transform_rows(Block data, Block work, bool forward) const {
    const int n_even = n - n_odd;
    const auto middle = Eigen::seqN(n_odd, n_even - n_odd);
    if (forward) {
      work.topRows(n_odd) = data.topRows(n_odd) + data.bottomRows(n_odd).colwise().reverse();
      work.bottomRows(n_odd) = data.topRows(n_odd) - data.bottomRows(n_odd).colwise().reverse();
      work(middle, Eigen::all) = data(middle, Eigen::all);
      data.topRows(n_even).noalias() = even.transpose() * work.topRows(n_even);
      data.bottomRows(n_odd).noalias() = odd.transpose() * work.bottomRows(n_odd);
      return;
    }
    work.topRows(n_even).noalias() = even * data.topRows(n_even);
    work.bottomRows(n_odd).noalias() = odd * data.bottomRows(n_odd);
    data.topRows(n_odd) = work.topRows(n_odd) + work.bottomRows(n_odd);
    data.bottomRows(n_odd) = (work.topRows(n_odd) - work.bottomRows(n_odd)).colwise().reverse();
    data(middle, Eigen::all) = work(middle, Eigen::all);
  }

  int n;
  Eigen::VectorXd eigenvalues;

private:
  void fold_columns(const Block &in, Block out) const {
    const int n_even = n - n_odd;
    out.middleCols(n_odd, n_even - n_odd) = in.middleCols(n_odd, n_even - n_odd);
    for (int i = 0; i < n_odd; ++i) {
      out.col(i) = in.col(i) + in.col(n - 1 - i);
      out.col(n_even + i) = in.col(i) - in.col(n - 1 - i);
    }
  }

  int n_odd = 0;
  Matrix even, odd;
};

/// `n` things dealt out to the ranks in contiguous, nearly equal shares.
struct Shares {
  std::size_t n;
  int n_ranks;

  std::size_t first(int rank) const { return (n * rank + n_ranks - 1) / n_ranks; }
  std::size_t count(int rank) const { return first(rank + 1) - first(rank); }
  int owner(std::size_t i) const { return i * n_ranks / n; }
};

/// A rank holds whole planes while the leading axes are transformed, and whole lines of the last
/// axis while that one is.
class FastDiagonalization : public ScalarSolver {
public:
  /// `skipped` nodes at the start of each axis are prescribed and have no mode.
  FastDiagonalization(const Domain &domain, const NodeSpace &space, std::vector<AxisModes> modes,
                      const Index &skipped, bool is_singular, double shift)
      : axes(std::move(modes)), singular(is_singular), n_nodes(space.size()),
        comm(space.comm), planes{std::size_t(axes.back().n), comm.size()},
        lines{std::size_t(axes[0].n) * (domain.dim == 3 ? axes[1].n : 1), comm.size()},
        slab(lines.n * planes.count(comm.rank())) {
    connect_nodes(domain, space, skipped);
    if (comm.size() > 1)
      connect_lines();
    work.resize(std::max(slab.size(), pencil.size()));
    FastDiagonalization::adapt_to_shift(shift);
  }

  int solve(const double *b, double *x, double) const override {
    from_nodes.copy(interleaved(b, 1), interleaved(slab.data(), 1));
    transform_planes(true);
    std::vector<double> &values = comm.size() > 1 ? pencil : slab;
    to_lines.copy(interleaved(slab.data(), 1), interleaved(pencil.data(), 1));

    const std::size_t n_lines = lines.count(comm.rank());
    const Block data(values.data(), n_lines, planes.n), spare(work.data(), n_lines, planes.n);
    axes.back().transform_columns(data, spare, true);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] *= inverse_eigenvalues[i];
    axes.back().transform_columns(data, spare, false);

    if (comm.size() > 1)
      std::fill(slab.begin(), slab.end(), 0.0);
    to_lines.add_back(interleaved(pencil.data(), 1), interleaved(slab.data(), 1));
    transform_planes(false);
    std::fill_n(x, n_nodes, 0.0);
    to_nodes.add_back(interleaved(slab.data(), 1), interleaved(x, 1));
    return 1;
  }

  bool adapt_to_shift(double shift) override {
    if (std::exchange(present_shift, shift) == shift)
      return true;
    inverse_eigenvalues.clear();
    const std::size_t first = lines.first(comm.rank()), last = lines.first(comm.rank() + 1);
    for (std::size_t k = 0; k < planes.n; ++k)
      for (std::size_t l = first; l < last; ++l) {
        const double sum = shift + axes[0].eigenvalues[l % axes[0].n] + axes.back().eigenvalues[k] +
                           (axes.size() == 3 ? axes[1].eigenvalues[l / axes[0].n] : 0);
        // The first mode of each axis is then the constant.
        inverse_eigenvalues.push_back(singular && k == 0 && l == 0 ? 0 : 1 / sum);
      }
    return true;
  }

  bool is_iterative() const override { return false; }
  const char *name() const override { return "fast diagonalization"; }

private:
  void connect_nodes(const Domain &domain, const NodeSpace &space, const Index &skipped) {
    Exchange::Lists counted[2], all[2];
    for (std::uint32_t node = 0; node < space.size(); ++node) {
      Index i{};
      bool has_mode = true;
      for (int d = 0; d < domain.dim; ++d) {
        i[d] = space.positions[node][d] * space.degree / 2 - skipped[d];
        i[d] = domain.periodic[d] ? i[d] % axes[d].n : i[d];
        has_mode = has_mode && i[d] >= 0 && i[d] < axes[d].n;
      }
      if (!has_mode)
        continue;
      const int k = i[domain.dim - 1], rank = planes.owner(k);
      const std::uint32_t place =
          (k - planes.first(rank)) * lines.n + i[0] + (domain.dim == 3 ? i[1] * axes[0].n : 0);
      for (Exchange::Lists *lists : {all, counted})
        if (lists == all || space.counts(node)) {
          lists[0][rank].push_back(node);
          lists[1][rank].push_back(place);
        }
    }
    from_nodes = Exchange::to_destinations(comm, std::move(counted[0]), std::move(counted[1]));
    to_nodes = Exchange::to_destinations(comm, std::move(all[0]), std::move(all[1]));
  }

  void connect_lines() {
    Exchange::Lists sources, destinations;
    for (std::size_t i = 0; i < slab.size(); ++i) {
      const std::size_t l = i % lines.n, k = planes.first(comm.rank()) + i / lines.n;
      const int rank = lines.owner(l);
      sources[rank].push_back(i);
      destinations[rank].push_back(k * lines.count(rank) + l - lines.first(rank));
    }
    to_lines = Exchange::to_destinations(comm, std::move(sources), std::move(destinations));
    pencil.resize(lines.count(comm.rank()) * planes.n);
  }

  void transform_planes(bool forward) const {
    const int n = axes[0].n;
    const std::size_t n_columns = slab.size() / n;
    axes[0].transform_rows({slab.data(), n, long(n_columns)}, {work.data(), n, long(n_columns)},
                           forward);
    for (std::size_t first = 0; axes.size() == 3 && first < slab.size(); first += lines.n)
      axes[1].transform_columns({&slab[first], n, axes[1].n}, {work.data(), n, axes[1].n}, forward);
  }

  std::vector<AxisModes> axes;
  bool singular;
  std::size_t n_nodes;
  Communicator comm;
  Shares planes, lines;
  Exchange from_nodes, to_nodes, to_lines;
  double present_shift = -1;
  std::vector<double> inverse_eigenvalues;
  mutable std::vector<double> slab, pencil, work;
};

/// The assembled 1D matrices of one axis.
struct AxisMatrices {
  AxisMatrices(const Domain &domain, int d) {
    const int cells = domain.cells[d], ends = domain.periodic[d] ? 0 : 1;
    const int n = 2 * cells + ends, m = cells + ends;
    const double h = domain.h()[d];
    mass.setZero(n);
    stiffness.setZero(n, n);
    moment.setZero(m, n);
    slope.setZero(m, n);
    for (int cell = 0; cell < cells; ++cell)
      for (int j = 0; j < 3; ++j) {
        const int column = (2 * cell + j) % n;
        mass[column] += h * line::weights[j];
        for (int i = 0; i < 3; ++i)
          stiffness((2 * cell + i) % n, column) += line::stiffness[i][j] / h;
        for (int a = 0; a < 2; ++a) {
          moment((cell + a) % m, column) += h * line::hat_moment[a][j];
          slope((cell + a) % m, column) += line::hat_slope[a][j];
        }
      }
  }

  Eigen::VectorXd mass;
  Matrix stiffness, moment, slope;
};

/// The first node along an axis at which a component is free, and their count.
std::pair<int, int> free_range(const FluidSettings &settings, int d, bool is_normal, int n_nodes) {
  const int first = settings.sides[2 * d].fixes(is_normal);
  return {first, n_nodes - first - settings.sides[2 * d + 1].fixes(is_normal)};
}

} // namespace

std::unique_ptr<ScalarSolver> diagonalize_pressure(const FluidSettings &settings,
                                                   const FluidMesh &mesh) {
  std::vector<AxisModes> axes;
  for (int d = 0; d < mesh.domain.dim; ++d) {
    const AxisMatrices axis(mesh.domain, d);
    const auto sandwich = [&](const Matrix &B, bool is_normal) -> Matrix {
      const auto [first, count] = free_range(settings, d, is_normal, axis.mass.size());
      const auto free = B.middleCols(first, count);
      return free * axis.mass.segment(first, count).cwiseInverse().asDiagonal() * free.transpose();
    };
    axes.emplace_back(sandwich(axis.slope, true), sandwich(axis.moment, false));
  }
  return std::make_unique<FastDiagonalization>(mesh.domain, mesh.pressure, std::move(axes), Index{},
                                               settings.is_closed(), 0);
}

std::unique_ptr<ScalarSolver> diagonalize_velocity(const FluidSettings &settings,
                                                   const FluidMesh &mesh, int component,
                                                   double shift) {
  std::vector<AxisModes> axes;
  Index skipped{};
  for (int d = 0; d < mesh.domain.dim; ++d) {
    const AxisMatrices axis(mesh.domain, d);
    const auto [first, count] = free_range(settings, d, d == component, axis.mass.size());
    skipped[d] = first;
    axes.emplace_back(axis.stiffness.block(first, first, count, count),
                      axis.mass.segment(first, count).asDiagonal());
  }
  return std::make_unique<FastDiagonalization>(mesh.domain, mesh.velocity, std::move(axes), skipped,
                                               false, shift);
}

bool suits_fast_diagonalization(const Domain &domain, int n_ranks) {
  // A transpose sends a message between every two ranks, and needs a plane for each.
  constexpr int max_ranks = 64, max_cells = 2048;
  return domain.levels == 0 && n_ranks <= std::min(max_ranks, domain.cells[domain.dim - 1] + 1) &&
         *std::max_element(domain.cells.begin(), domain.cells.end()) <= max_cells;
}

} // namespace immersa
