#include <immersa/solid/thin/normals.h>

namespace immersa {

std::vector<Point> compute_nodal_normals(const SolidPartition &part,
                                         const NodalValues &displacement) {
  std::vector<double> sums(4 *
                           std::size_t(part.n_nodes())); // the areas as vectors, and their sizes
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
    const int *nodes = part.mesh.nodes_of(cell);
    const Point area = compute_area(part, cell, displacement);
    const std::array own{area[0], area[1], area[2], norm(area)};
    for (int a = 0; a < part.dim(); ++a)
      for (int c = 0; c < 4; ++c)
        sums[4 * nodes[a] + c] += own[c];
  }
  part.sum_shared(sums.data(), 4);
  std::vector<Point> normals(part.n_nodes());
  for (std::size_t node = 0; node < normals.size(); ++node)
    if (const Point area{sums[4 * node], sums[4 * node + 1], sums[4 * node + 2]};
        norm(area) > sums[4 * node + 3] / 2)
      normals[node] = unit(area);
  return normals;
}

} // namespace immersa
