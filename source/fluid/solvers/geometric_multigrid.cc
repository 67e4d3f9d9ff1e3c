#include <immersa/base/memory.h>
#include <immersa/fluid/solvers/fast_diagonalization.h>
#include <immersa/fluid/solvers/geometric_multigrid.h>
#include <immersa/linear/simd_matrix.h>

namespace immersa {

namespace {

using Sparse = SimdMatrix::Sparse;

int whole_batches(int n) {
  return (n + simd_width - 1) / simd_width * simd_width;
}

/// A rank's own entries, zeros up to a whole batch, and room for copies of other ranks' entries.
class Vector {
public:
  explicit Vector(int n = 0) : registers(whole_batches(n) / simd_width + 2) {}
  double *data() { return reinterpret_cast<double *>(registers.data() + 1); }

  /// Products multiply stale entries by zero, so none may stay from a step that blew up.
  void clear() { std::fill(registers.begin(), registers.end(), Simd{}); }

private:
  std::vector<Simd> registers;
};

/// A rank's rows of a matrix, with the columns numbered as in a Vector.
struct LocalRows {
  LocalRows(const Communicator &comm, MatrixRows own_rows, const Numbering &columns)
      : rows(std::move(own_rows)), n_columns(whole_batches(columns.n_own())) {
    const int first = columns.first(), n_own = columns.n_own();
    const auto is_own = [&](int column) { return column >= first && column < first + n_own; };
    std::vector<int> others;
    std::remove_copy_if(rows.columns.begin(), rows.columns.end(), std::back_inserter(others),
                        is_own);
    std::sort(others.begin(), others.end());
    others.erase(std::unique(others.begin(), others.end()), others.end());

    Exchange::Lists wanted, places;
    for (const int column : others) {
      const int owner = columns.owner(column);
      wanted[owner].push_back(column - columns.first(owner));
      places[owner].push_back(n_columns++);
    }
    halo = Exchange(comm, comm.deliver(std::move(wanted)), std::move(places));

    for (int &column : rows.columns)
      column = is_own(column)
                   ? column - first
                   : whole_batches(n_own) +
                         (std::lower_bound(others.begin(), others.end(), column) - others.begin());
  }

  /// A row's columns are in no order.
  Eigen::Map<const Sparse> matrix() const {
    return {Eigen::Index(rows.rows.size()),
            n_columns,
            Eigen::Index(rows.values.size()),
            rows.starts.data(),
            rows.columns.data(),
            rows.values.data()};
  }

  MatrixRows rows;
  int n_columns;
  Exchange halo;
};

void update(const Exchange &halo, double *x) {
  halo.copy(interleaved(x, 1), interleaved(x, 1));
}

/// Gauss-Seidel from batch to batch, and Jacobi within a batch and between ranks. With the matrix
/// split into E (earlier batches), L (later ones) and the rest R, the sweeps invert D + E and
/// D + L.
class Smoother {
public:
  explicit Smoother(LocalRows rows)
      : n_own(rows.matrix().rows()), n_columns(rows.n_columns), A(rows.matrix(), n_own),
        halo(std::move(rows.halo)), diagonal(n_own), inverse(n_own), change(n_columns) {
    // A sweep converges if 2 D - R is positive definite (Baker, Falgout, Kolev and Yang 2011).
    const Eigen::Map<const Sparse> matrix = rows.matrix();
    for (int i = 0; i < n_own; ++i) {
      double &d = diagonal.data()[i], unordered = 0;
      for (Eigen::Map<const Sparse>::InnerIterator entry(matrix, i); entry; ++entry) {
        d += entry.col() == i ? entry.value() : 0;
        if (entry.col() / simd_width == i / simd_width || entry.col() >= n_own)
          unordered += std::abs(entry.value());
      }
      d = std::max(d, 0.6 * unordered);
      inverse.data()[i] = 1 / d;
    }
  }

  void multiply(double *x, double *y) {
    update(halo, x);
    for (int i = 0, n = A.n_rows(); i < n; i += simd_width)
      store(A.product(i, x), y + i);
  }

  /// Sweeps forward from x = 0, and gives the residual.
  void sweep_forward(const double *b, double *x, double *residual) {
    const int n = A.n_rows();
    for (int i = 0; i < n; i += simd_width)
      store(load(inverse.data() + i) *
                (load(b + i) - A.product(i, x, SimdMatrix::start, SimdMatrix::after_earlier)),
            x + i);
    update(halo, x);
    for (int i = 0; i < n; i += simd_width)
      store(load(diagonal.data() + i) * load(x + i) - A.product(i, x, SimdMatrix::after_earlier),
            residual + i);
  }

  /// The copies of other ranks' entries must be up to date.
  void sweep_backward(const double *b, double *x) {
    for (int i = A.n_rows() - simd_width; i >= 0; i -= simd_width) {
      const Simd step = load(inverse.data() + i) * (load(b + i) - A.product(i, x));
      store(step, change.data() + i);
      store(load(x + i) + step, x + i);
    }
  }

  /// A x after sweep_backward(), for half the cost of a product.
  void compute_image(const double *b, double *image) {
    const double *step = change.data();
    update(halo, change.data());
    for (int i = 0, n = A.n_rows(); i < n; i += simd_width)
      store(load(b + i) - load(diagonal.data() + i) * load(step + i) +
                A.product(i, step, SimdMatrix::start, SimdMatrix::before_later),
            image + i);
  }

  /// Collective. Where the nodes are of which this rank has copies.
  std::vector<Index> locate_copies(const NodeGrid &grid) const {
    std::vector<Point> points(n_columns);
    for (int i = 0; i < n_own; ++i)
      points[i] = to_point(grid.nodes[i].position);
    const View view = interleaved(reinterpret_cast<double *>(points.data()), 3);
    halo.copy(view, view);
    std::vector<Index> positions(n_columns - whole_batches(n_own));
    for (std::size_t i = 0; i < positions.size(); ++i)
      std::copy_n(points[whole_batches(n_own) + i].begin(), 3, positions[i].begin());
    return positions;
  }

  int n_own, n_columns;

private:
  SimdMatrix A;
  Exchange halo;
  Vector diagonal, inverse, change;
};

/// Interpolation from the next coarser level, and its transpose. A rank interpolates to its copies
/// of other ranks' entries too, which saves their messages.
class Transfer {
public:
  /// The rows of the copies follow the rank's own.
  Transfer(LocalRows rows, int n_own)
      : n_coarse(rows.n_columns), first_copy(whole_batches(n_own)),
        up(Sparse(rows.matrix().topRows(n_own))),
        up_to_copies(Sparse(rows.matrix().bottomRows(rows.matrix().rows() - n_own))),
        down(Sparse(rows.matrix().topRows(n_own).transpose())), halo(std::move(rows.halo)) {}

  void restrict(const double *fine, double *coarse) const {
    for (int i = 0, n = down.n_rows(); i < n; i += simd_width)
      store(down.product(i, fine), coarse + i);
    halo.add_back(interleaved(coarse, 1), interleaved(coarse, 1));
  }

  void add_interpolation(double *coarse, double *fine) const {
    update(halo, coarse);
    for (const auto &[matrix, x] : {std::pair(&up, fine), {&up_to_copies, fine + first_copy}})
      for (int i = 0, n = matrix->n_rows(); i < n; i += simd_width)
        store(load(x + i) + matrix->product(i, coarse), x + i);
  }

  int n_coarse; ///< with the copies

private:
  int first_copy;
  SimdMatrix up, up_to_copies, down;
  Exchange halo;
};

bool is_small(const NodeGrid &grid) {
  return grid.level <= 0 && grid.numbering.size() <= 1000;
}

/// Every how many ranks should hold a coarse grid. A rank keeps a share only while its sweeps take
/// longer than its messages; each neighbour costs it about as much as 500 nodes.
int choose_rank_stride(const NodeGrid &grid) {
  constexpr int nodes_per_neighbor = 500, max_neighbors = 16;
  const int n_ranks = grid.comm.size();
  if (is_small(grid))
    return n_ranks;
  for (int stride = 1;; stride *= 2) {
    const int holders = (n_ranks + stride - 1) / stride;
    if (grid.numbering.size() / holders >=
        nodes_per_neighbor * std::min(holders - 1, max_neighbors))
      return stride;
  }
}

class GeometricMultigrid : public Preconditioner {
public:
  GeometricMultigrid(NodeGrid grid, TrilinosMatrix A, bool is_singular,
                     const Diagonalize &diagonalize) {
    const Communicator comm = grid.comm;
    Domain base = grid.domain;
    base.levels = 0;
    const bool diagonalizes =
        diagonalize && grid.level > 0 && suits_fast_diagonalization(base, comm.size());
    int n_transferred = 0;
    while (diagonalizes ? grid.level > 0 : !is_small(grid)) {
      return_free_memory();
      NodeGrid coarse = grid.coarsen();
      coarse.gather(choose_rank_stride(coarse));
      const Smoother &smoother =
          smoothers.emplace_back(LocalRows(comm, A.own_rows(), grid.numbering));
      add_vectors(std::max(smoother.n_columns, n_transferred));
      const MatrixRows rows = grid.interpolation_from(coarse, smoother.locate_copies(grid));
      n_transferred =
          transfers.emplace_back(LocalRows(comm, rows, coarse.numbering), smoother.n_own).n_coarse;
      return_free_memory();
      if (coarse.level > 0 || !diagonalizes)
        A = A.galerkin_product({comm, grid.numbering.own(), coarse.numbering.own(), rows});
      grid = std::move(coarse);
    }
    add_vectors(n_transferred);
    if (diagonalizes)
      exact_base = diagonalize(base, grid.to_unrefined_space());
    else if (comm.is_root()) {
      const std::vector<int> all = grid.numbering.own();
      algebraic_base = trilinos_preconditioner(
          {Communicator(MPI_COMM_SELF), all, all, A.own_rows()}, is_singular, false);
    }
  }

  void multiply(const double *x, double *y) const override {
    Vectors &top = vectors[0];
    top.x.clear();
    std::copy_n(x, smoothers[0].n_own, top.x.data());
    smoothers[0].multiply(top.x.data(), top.residual.data());
    std::copy_n(top.residual.data(), smoothers[0].n_own, y);
  }

  void apply(const double *b, double *x, double *image) const override {
    Vectors &top = vectors[0];
    std::copy_n(b, smoothers[0].n_own, top.b.data());
    cycle(0);
    std::copy_n(top.x.data(), smoothers[0].n_own, x);
    if (image) {
      smoothers[0].compute_image(top.b.data(), top.residual.data());
      std::copy_n(top.residual.data(), smoothers[0].n_own, image);
    }
  }

private:
  struct Vectors {
    Vector b, x, residual;
  };

  void add_vectors(int n) { vectors.push_back({Vector(n), Vector(n), Vector(n)}); }

  void cycle(std::size_t depth) const {
    vectors[depth].x.clear();
    double *b = vectors[depth].b.data(), *x = vectors[depth].x.data();
    if (depth == smoothers.size()) {
      if (exact_base)
        exact_base->solve(b, x, infinity);
      else if (algebraic_base)
        algebraic_base->apply(b, x, nullptr);
      return;
    }
    double *residual = vectors[depth].residual.data();
    smoothers[depth].sweep_forward(b, x, residual);
    transfers[depth].restrict(residual, vectors[depth + 1].b.data());
    cycle(depth + 1);
    transfers[depth].add_interpolation(vectors[depth + 1].x.data(), x);
    smoothers[depth].sweep_backward(b, x);
  }

  // From the finest level on.
  mutable std::vector<Smoother> smoothers;
  std::vector<Transfer> transfers;
  mutable std::vector<Vectors> vectors;

  std::unique_ptr<ScalarSolver> exact_base;
  std::unique_ptr<Preconditioner> algebraic_base; ///< on the root, which has all of that grid
};

} // namespace

std::unique_ptr<Preconditioner> geometric_multigrid(NodeGrid grid, TrilinosMatrix matrix,
                                                    bool is_singular,
                                                    const Diagonalize &diagonalize) {
  if (is_small(grid))
    return trilinos_preconditioner(std::move(matrix), is_singular, false);
  return std::make_unique<GeometricMultigrid>(std::move(grid), std::move(matrix), is_singular,
                                              diagonalize);
}

} // namespace immersa
