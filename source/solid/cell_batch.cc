#include <immersa/solid/cell_batch.h>

namespace immersa {

std::vector<CellBatch> make_batches(const std::vector<int> &cells, int n_nodes,
                                    const std::vector<int> &cell_nodes) {
  std::vector<CellBatch> batches;
  for (std::size_t first = 0; first < cells.size(); first += simd_width) {
    CellBatch &batch = batches.emplace_back();
    batch.n_lanes = std::min<std::size_t>(simd_width, cells.size() - first);
    batch.nodes.resize(n_nodes);
    for (int lane = 0; lane < simd_width; ++lane) {
      batch.cells[lane] = cells[first + std::min(lane, batch.n_lanes - 1)];
      for (int a = 0; a < n_nodes; ++a)
        batch.nodes[a][lane] = cell_nodes[std::size_t(batch.cells[lane]) * n_nodes + a];
    }
  }
  return batches;
}

std::vector<Tensor<Simd>> compute_jacobians(const SolidMesh &mesh, const CellBatch &batch,
                                            const ShapeTable &table) {
  const int n = table.n_nodes;
  Simd X[27 * 3];
  batch.gather<3>(mesh.nodes.front().data(), X);
  std::vector<Tensor<Simd>> jacobians(table.values.size() / n);
  for (std::size_t q = 0; q < jacobians.size(); ++q) {
    Tensor<Simd> G{};
    for (int lane = 0; lane < simd_width && mesh.is_thin(); ++lane) {
      const Tensor<double> own = mesh.jacobian(batch.cells[lane], table, q);
      for (int i = 0; i < 9; ++i)
        jacobians[q][i / 3][i % 3][lane] = own[i / 3][i % 3];
    }
    if (mesh.is_thin())
      continue;
    for (int a = 0; a < n; ++a)
      G = G + make_tensor<Simd>(
                  [&](int i, int j) { return X[3 * a + i] * table.gradients[q * n + a][j]; });
    if (mesh.dim() == 2)
      G[2][2] = broadcast(1);
    jacobians[q] = G;
  }
  return jacobians;
}

} // namespace immersa
