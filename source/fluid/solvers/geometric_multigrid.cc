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
  LocalRows(const Communicator &comm, const MatrixRows &rows, const Numbering &columns) {
    const int first = columns.first(), n_own = columns.n_own();
    const auto is_own = [&](int column) { return column >= first && column < first + n_own; };
    std::vector<int> others;
    std::remove_copy_if(rows.columns.begin(), rows.columns.end(), std::back_inserter(others),
                        is_own);
    std::sort(others.begin(), others.end());
    others.erase(std::unique(others.begin(), others.end()), others.end());

    Exchange::Lists wanted, places;
    int n_columns = whole_batches(n_own);
    for (const int column : others) {
      const int owner = columns.owner(column);
      wanted[owner].push_back(column - columns.first(owner));
      places[owner].push_back(n_columns++);
    }
    halo = Exchange(comm, comm.deliver(std::move(wanted)), std::move(places));

    matrix.resize(rows.rows.size(), n_columns);
    matrix.resizeNonZeros(rows.values.size());
    std::transform(
        rows.columns.begin(), rows.columns.end(), matrix.innerIndexPtr(), [&](int column) -> int {
          return is_own(column) ? column - first
                                : whole_batches(n_own) +
                                      (std::lower_bound(others.begin(), others.end(), column) -
                                       others.begin());
        });

    std::copy(rows.starts.begin(), rows.starts.end(), matrix.outerIndexPtr());

    std::copy(rows.values.begin(), rows.values.end(), matrix.valuePtr());
  }

  Sparse matrix; ///< a row's columns are in no order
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
      : n_own(rows.matrix.rows()), n_columns(rows.matrix.cols()), A(rows.matrix, n_own),
        halo(std::move(rows.halo)), diagonal(n_own), inverse(n_own), change(n_columns) {
    // A sweep converges if 2 D - R is positive definite (Baker, Falgout, Kolev and Yang 2011).
    for (int i = 0; i < n_own; ++i) {
      double &d = diagonal.data()[i], unordered = 0;
      for (Sparse::InnerIterator entry(rows.matrix, i); entry; ++entry) {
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

  void sweep_backward(const double *b, double *x) {
    update(halo, x);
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

  int n_own, n_columns;

private:
  SimdMatrix A;
  Exchange halo;
  Vector diagonal, inverse, change;
};

/// Interpolation from the next coarser level, and its transpose.
class Transfer {
public:
  explicit Transfer(LocalRows rows)
      : n_coarse(rows.matrix.cols()), up(rows.matrix), down(Sparse(rows.matrix.transpose())),
        halo(std::move(rows.halo)) {}

  void restrict(const double *fine, double *coarse) const {
    for (int i = 0, n = down.n_rows(); i < n; i += simd_width)
      store(down.product(i, fine), coarse + i);
    halo.add_back(interleaved(coarse, 1), interleaved(coarse, 1));
  }

  void add_interpolation(double *coarse, double *fine) const {
    update(halo, coarse);
    for (int i = 0, n = up.n_rows(); i < n; i += simd_width)
      store(load(fine + i) + up.product(i, coarse), fine + i);
  }

  int n_coarse; ///< with the copies

private:
  SimdMatrix up, down;
  Exchange halo;
};

bool is_small(const NodeGrid &grid) {
  return grid.level <= 0 && grid.numbering.size() <= 1000;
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
      NodeGrid coarse = grid.coarsen();
      const TrilinosMatrix P(comm, grid.numbering.own(), coarse.numbering.own(),
                             grid.interpolation_from(coarse));
      smoothers.emplace_back(LocalRows(comm, A.own_rows(), grid.numbering));
      add_vectors(std::max(smoothers.back().n_columns, n_transferred));
      n_transferred =
          transfers.emplace_back(LocalRows(comm, P.own_rows(), coarse.numbering)).n_coarse;
      if (coarse.level > 0 || !diagonalizes)
        A = A.galerkin_product(P);
      grid = std::move(coarse);
    }
    add_vectors(n_transferred);
    if (diagonalizes)
      exact_base = diagonalize(base, grid.to_unrefined_space());
    else
      algebraic_base = trilinos_preconditioner(A, is_singular, false);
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
      else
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
  std::unique_ptr<Preconditioner> algebraic_base;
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
