#pragma once

#include <immersa/base/simd.h>
#include <immersa/coupling/volume/mass/mass_solver.h>

#include <Eigen/SparseCore>
#include <functional>

namespace immersa {

// The two ways to invert a consistent mass matrix, and what they share.

using MassMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The sum over the mesh's cells of change(cell, its mass matrix), or of the mass matrices.
MassMatrix
assemble_mass(const SolidMesh &mesh,
              const std::function<Eigen::MatrixXd(int, const Eigen::MatrixXd &)> &change = {});

/// For a mesh that one rank holds whole. Null if iterating is cheaper.
std::unique_ptr<MassSolver> try_to_factor_mass(const SolidMesh &mesh);

/// Collective. Conjugate gradients, preconditioned by the sum of the cells' inverse mass matrices.
/// The condition number is then about 1.4 for Q2 and 2.4 for Q1 in 3D, on any mesh.
std::unique_ptr<MassSolver> make_iterated_mass(const SolidPartition &part);

/// Whether the iteration needs no matrix, which makes it several times cheaper.
inline bool has_matrix_free_mass(const Element &element) {
  return element.n_nodes() == 27;
}

/// All components of a node are one short vector, so a matrix entry is read once for them all.
template <typename Matrix, typename Row>
inline Row row_times(const Matrix &A, int row, const Row *x) {
  const auto *values = A.valuePtr();
  const int *columns = A.innerIndexPtr();
  int k = A.outerIndexPtr()[row];
  const int end = A.outerIndexPtr()[row + 1];
  Row sums[4] = {};
  for (; k + 4 <= end; k += 4)
    for (int i = 0; i < 4; ++i)
      sums[i] += values[k + i] * x[columns[k + i]];
  Row sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
  for (; k < end; ++k)
    sum += values[k] * x[columns[k]];
  return sum;
}

/// Pads the components of each node to a vector of 2, 4 or 8 for `Method::solve_rows`.
template <typename Method>
class RowSolver : public MassSolver {
public:
  void solve_to(double tolerance, const NodalValues &rhs, NodalValues &solution,
                int n_components) const override {
    if (n_components <= 2)
      solve_padded<2>(tolerance, rhs, solution, n_components);
    else if (n_components <= 4)
      solve_padded<4>(tolerance, rhs, solution, n_components);
    else
      solve_padded<8>(tolerance, rhs, solution, n_components);
  }

private:
  template <int width>
  void solve_padded(double tolerance, const NodalValues &rhs, NodalValues &solution,
                    int n_components) const {
    const std::size_t n = rhs.size() / n_components;
    storage.resize(std::max(storage.size(), Method::n_vectors * n * width / 8 + 1));
    auto *rows = reinterpret_cast<Lanes<width> *>(storage.data());
    const auto pad = [&](const NodalValues &from, Lanes<width> *to) {
      for (std::size_t i = 0; i < n; ++i)
        for (int c = 0; c < width; ++c)
          to[i][c] = c < n_components ? from[i * n_components + c] : 0;
    };
    pad(rhs, rows);
    if (Method::uses_guess)
      pad(solution, rows + n);
    static_cast<const Method *>(this)->solve_rows(tolerance, n, rows, rows + n, rows + 2 * n);
    for (std::size_t i = 0; i < n; ++i)
      for (int c = 0; c < width; ++c)
        if (c < n_components)
          solution[i * n_components + c] = rows[n + i][c];
  }

  struct alignas(64) CacheLine {
    double values[8];
  };
  mutable std::vector<CacheLine> storage;
};

} // namespace immersa
