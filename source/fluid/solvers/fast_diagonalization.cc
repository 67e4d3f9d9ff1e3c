#include <immersa/fluid/solvers/fast_diagonalization.h>

#include <immersa/fluid/operators/line_matrices.h>
#include <immersa/fluid/solvers/axis_solvers.h>

#include <numeric>

namespace immersa {

namespace {

using Sparse = Eigen::SparseMatrix<double>;

/// `n` things dealt out to the ranks in contiguous, nearly equal shares.
struct Shares {
  std::size_t n;
  int n_ranks;

  std::size_t first(int rank) const { return (n * rank + n_ranks - 1) / n_ranks; }
  std::size_t count(int rank) const { return first(rank + 1) - first(rank); }
  int owner(std::size_t i) const { return i * n_ranks / n; }
};

/// The axes in the order of their treatment. The last needs no dense product if it is not periodic,
/// so that is the place for the longest.
std::vector<int> order_axes(const Domain &domain) {
  std::vector<int> order(domain.dim);
  std::iota(order.begin(), order.end(), 0);
  const auto last = std::max_element(order.rbegin(), order.rend(), [&](int a, int b) {
    return std::pair(!domain.periodic[a], domain.cells[a]) <
           std::pair(!domain.periodic[b], domain.cells[b]);
  });
  std::rotate(last.base() - 1, last.base(), order.end());
  return order;
}

/// The operator along one axis, on the nodes from `skipped` on; those before it are prescribed.
struct AxisOperator {
  Sparse K, M;
  int skipped;
};

/// A rank holds whole planes while the leading axes are transformed, and whole lines of the last
/// axis while the systems along it are solved.
class FastDiagonalization : public ScalarSolver {
public:
  FastDiagonalization(const Domain &domain, const NodeSpace &space,
                      const std::vector<AxisOperator> &axes, bool is_singular, double shift)
      : order(order_axes(domain)), singular(is_singular), comm(space.comm),
        planes{std::size_t(axes[order.back()].K.rows()), comm.size()}, lines{1, comm.size()},
        along_lines(axes[order.back()].K, axes[order.back()].M, domain.periodic[order.back()]) {
    for (int k = 0; k + 1 < domain.dim; ++k)
      lines.n *= modes.emplace_back(axes[order[k]].K, axes[order[k]].M).size();
    slab.resize(lines.n * planes.count(comm.rank()));
    connect_nodes(domain, space, axes);
    if (comm.size() > 1)
      connect_lines();
    work.resize(std::max(slab.size(), pencil.size()));
    FastDiagonalization::adapt_to_shift(shift);
  }

  int solve(const double *b, double *x, double) const override {
    from_nodes.copy(interleaved(b, 1), interleaved(slab.data(), 1));
    transform_planes(true);
    if (comm.size() == 1)
      along_lines.solve(slab.data(), work.data());
    else {
      to_lines.copy(interleaved(slab.data(), 1), interleaved(pencil.data(), 1));
      along_lines.solve(pencil.data(), work.data());
      to_lines.copy_back(interleaved(pencil.data(), 1), interleaved(slab.data(), 1));
    }
    transform_planes(false);
    for (const std::uint32_t node : fixed_nodes)
      x[node] = 0;
    to_nodes.copy_back(interleaved(slab.data(), 1), interleaved(x, 1));
    return 1;
  }

  bool adapt_to_shift(double shift) override {
    if (std::exchange(present_shift, shift) == shift)
      return true;
    const std::size_t first = lines.first(comm.rank()), n = modes[0].size();
    Eigen::ArrayXd shifts(lines.count(comm.rank()));
    for (std::size_t l = first; l < first + shifts.size(); ++l)
      shifts[l - first] = shift + modes[0].eigenvalues()[l % n] +
                          (modes.size() == 2 ? modes[1].eigenvalues()[l / n] : 0);
    // The first mode of each axis is then the constant.
    along_lines.set_shifts(shifts, singular && first == 0 && shifts.size() > 0);
    return true;
  }

  bool is_iterative() const override { return false; }
  const char *name() const override { return "fast diagonalization"; }

private:
  void connect_nodes(const Domain &domain, const NodeSpace &space,
                     const std::vector<AxisOperator> &axes) {
    Exchange::Lists counted[2], all[2];
    for (std::uint32_t node = 0; node < space.size(); ++node) {
      Index i{};
      bool is_free = true;
      for (int k = 0; k < domain.dim; ++k) {
        const int d = order[k], n = axes[d].K.rows();
        i[k] = space.positions[node][d] * space.degree / 2 - axes[d].skipped;
        i[k] = domain.periodic[d] ? i[k] % n : i[k];
        is_free = is_free && i[k] >= 0 && i[k] < n;
      }
      if (!is_free) {
        fixed_nodes.push_back(node);
        continue;
      }
      const int plane = i[domain.dim - 1], rank = planes.owner(plane);
      const std::uint32_t place = (plane - planes.first(rank)) * lines.n + i[0] +
                                  (domain.dim == 3 ? i[1] * modes[0].size() : 0);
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
    const int n = modes[0].size();
    modes[0].transform_rows(slab.data(), work.data(), slab.size() / n, forward);
    for (std::size_t first = 0; modes.size() == 2 && first < slab.size(); first += lines.n)
      modes[1].transform_columns(&slab[first], work.data(), n, forward);
  }

  std::vector<int> order;
  bool singular;
  std::vector<std::uint32_t> fixed_nodes;
  Communicator comm;
  Shares planes, lines;
  std::vector<AxisModes> modes;
  LineSystems along_lines;
  Exchange from_nodes, to_nodes, to_lines;
  double present_shift = -1;
  mutable std::vector<double> slab, pencil, work;
};

/// The assembled 1D matrices of one axis.
struct AxisMatrices {
  AxisMatrices(const Domain &domain, int d) {
    const int cells = domain.cells[d], ends = domain.periodic[d] ? 0 : 1;
    const int n = 2 * cells + ends, m = cells + ends;
    const double h = domain.h()[d];
    std::vector<Eigen::Triplet<double>> entries[4];
    for (int cell = 0; cell < cells; ++cell)
      for (int j = 0; j < 3; ++j) {
        const int column = (2 * cell + j) % n;
        entries[0].emplace_back(column, column, h * line::weights[j]);
        for (int i = 0; i < 3; ++i)
          entries[1].emplace_back((2 * cell + i) % n, column, line::stiffness[i][j] / h);
        for (int a = 0; a < 2; ++a) {
          entries[2].emplace_back((cell + a) % m, column, h * line::hat_moment[a][j]);
          entries[3].emplace_back((cell + a) % m, column, line::hat_slope[a][j]);
        }
      }
    const std::array<Sparse *, 4> matrices{&mass, &stiffness, &moment, &slope};
    for (int k = 0; k < 4; ++k) {
      matrices[k]->resize(k < 2 ? n : m, n);
      matrices[k]->setFromTriplets(entries[k].begin(), entries[k].end());
    }
  }

  Sparse mass, stiffness, moment, slope;
};

/// The first node along an axis at which a component is free, and their count.
std::pair<int, int> free_range(const FluidSettings &settings, int d, bool is_normal, int n_nodes) {
  const int first = settings.sides[2 * d].fixes(is_normal);
  return {first, n_nodes - first - settings.sides[2 * d + 1].fixes(is_normal)};
}

} // namespace

std::unique_ptr<ScalarSolver> diagonalize_pressure(const FluidSettings &settings,
                                                   const Domain &domain, const NodeSpace &space) {
  std::vector<AxisOperator> axes;
  for (int d = 0; d < domain.dim; ++d) {
    const AxisMatrices axis(domain, d);
    const auto sandwich = [&](const Sparse &B, bool is_normal) -> Sparse {
      const auto [first, count] = free_range(settings, d, is_normal, axis.mass.rows());
      const Sparse free = B.middleCols(first, count);
      const Sparse inverse_mass = axis.mass.block(first, first, count, count).cwiseInverse();
      return Sparse(free * inverse_mass) * Sparse(free.transpose());
    };
    axes.push_back({sandwich(axis.slope, true), sandwich(axis.moment, false), 0});
  }
  const bool is_singular = std::none_of(settings.sides.begin(), settings.sides.end(),
                                        [](const Side &side) { return side.is_open(); });
  return std::make_unique<FastDiagonalization>(domain, space, axes, is_singular, 0);
}

std::unique_ptr<ScalarSolver> diagonalize_velocity(const FluidSettings &settings,
                                                   const Domain &domain, const NodeSpace &space,
                                                   int component, double shift) {
  std::vector<AxisOperator> axes;
  for (int d = 0; d < domain.dim; ++d) {
    const AxisMatrices axis(domain, d);
    const auto [first, n] = free_range(settings, d, d == component, axis.mass.rows());
    axes.push_back(
        {axis.stiffness.block(first, first, n, n), axis.mass.block(first, first, n, n), first});
  }
  return std::make_unique<FastDiagonalization>(domain, space, axes, false, shift);
}

bool suits_fast_diagonalization(const Domain &domain, int n_ranks) {
  // A transpose sends a message between every two ranks, and needs a plane for each.
  constexpr int max_ranks = 64, max_dense_cells = 2048;
  const int last = order_axes(domain).back();
  for (int d = 0; d < domain.dim; ++d)
    if (domain.cells[d] > max_dense_cells && (d != last || domain.periodic[d]))
      return false;
  return domain.levels == 0 && n_ranks <= std::min(max_ranks, domain.cells[last] + 1);
}

} // namespace immersa
