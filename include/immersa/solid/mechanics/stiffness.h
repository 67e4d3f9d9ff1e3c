#pragma once

#include <immersa/linear/cell_matrix.h>
#include <immersa/solid/forces/force.h>

namespace immersa {

/// Minus the derivative, by a solid's displacements, of the forces besides its stress.
struct Stiffness {
  std::vector<double> springs; ///< alike for the components of each local node; may be empty
  double viscosity = 0;        ///< times the derivative of the velocity by the displacement
  std::vector<CellMatrix::Block> blocks; ///< this rank's share of all else, made symmetric

  /// A function that adds to the blocks, with a factor.
  Force::AddStiffness collector(int dim, double factor = 1) {
    return [=](const std::vector<int> &nodes, const std::vector<double> &matrix) {
      CellMatrix::Block block{{}, matrix};
      for (const int node : nodes)
        for (int d = 0; d < dim; ++d)
          block.entries.push_back(node * dim + d);
      const std::size_t n = block.entries.size();
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < n; ++j)
          block.values[i * n + j] = factor * (matrix[i * n + j] + matrix[j * n + i]) / 2;
      blocks.push_back(std::move(block));
    };
  }
};

} // namespace immersa
