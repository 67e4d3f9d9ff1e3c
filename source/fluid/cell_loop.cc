#include <immersa/fluid/cell_loop.h>

namespace immersa {

CellLoop::CellLoop(const FluidMesh &mesh) {
  for (int n = 0; n <= simd_width; ++n)
    for (int lane = 0; lane < n; ++lane)
      masks[n][lane] = 1;

  const std::vector<FluidCell> &cells = mesh.cells;
  const auto continues_row = [&](std::size_t c) {
    const FluidCell &left = cells[c - 1];
    return cells[c].level == left.level && cells[c].origin == left.node(mesh.domain, 1, 1);
  };

  // A short row is cheaper in a full batch of scattered cells than in a half-empty one.
  std::vector<std::size_t> row, scattered;
  for (std::size_t c = 0; c < cells.size();) {
    row.assign(1, c++);
    while (c < cells.size() && row.size() < simd_width && continues_row(c))
      row.push_back(c++);
    if (4 * row.size() > simd_width)
      add_batch(mesh, row);
    else
      for (const std::size_t cell : row) {
        scattered.push_back(cell);
        if (scattered.size() == simd_width)
          add_batch(mesh, std::exchange(scattered, {}));
      }
    if (!scattered.empty() && (c == cells.size() || cells[c].level != cells[c - 1].level))
      add_batch(mesh, std::exchange(scattered, {}));
  }

  const Place *next = places.data();
  for (Batch &batch : list) {
    batch.velocity = next;
    batch.pressure = next + mesh.velocity.nodes_per_cell;
    next = batch.pressure + mesh.pressure.nodes_per_cell;
  }
}

void CellLoop::add_batch(const FluidMesh &mesh, const std::vector<std::size_t> &cells) {
  const int n_lanes = cells.size();
  list.push_back({mesh.cells[cells[0]].level, n_lanes, nullptr, nullptr});
  for (const NodeSpace *space : {&mesh.velocity, &mesh.pressure})
    for (int a = 0; a < space->nodes_per_cell; ++a) {
      const auto node = [&](int lane) {
        return space->nodes_of(cells[std::min(lane, n_lanes - 1)])[a];
      };
      bool in_sequence = true;
      for (int lane = 1; lane < n_lanes; ++lane)
        in_sequence = in_sequence && node(lane) == node(0) + lane;
      places.push_back(in_sequence ? Place(node(0)) : ~Place(addresses.size()));
      for (int lane = 0; !in_sequence && lane < simd_width; ++lane)
        addresses.push_back(node(lane));
    }
}

} // namespace immersa
