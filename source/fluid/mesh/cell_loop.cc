#include <immersa/fluid/mesh/cell_loop.h>

#include <numeric>

namespace immersa {

namespace {

std::vector<std::size_t> all_cells(const FluidMesh &mesh) {
  std::vector<std::size_t> cells(mesh.cells.size());
  std::iota(cells.begin(), cells.end(), 0);
  return cells;
}

} // namespace

CellLoop::CellLoop(const FluidMesh &mesh) : CellLoop(mesh, all_cells(mesh)) {}

CellLoop::CellLoop(const FluidMesh &mesh, const std::vector<std::size_t> &chosen) {
  for (int n = 0; n <= simd_width; ++n)
    for (int lane = 0; lane < n; ++lane)
      masks[n][lane] = 1;

  const auto cell_at = [&](std::size_t c) -> const FluidCell & { return mesh.cells[chosen[c]]; };
  const auto continues_row = [&](std::size_t c) {
    const FluidCell &left = cell_at(c - 1);
    return cell_at(c).level == left.level && cell_at(c).origin == left.node(mesh.domain, 1, 1);
  };

  // A short row is cheaper in a full batch of scattered cells than in a half-empty one.
  std::vector<std::size_t> row, scattered;
  for (std::size_t c = 0; c < chosen.size();) {
    row.assign(1, chosen[c++]);
    while (c < chosen.size() && row.size() < simd_width && continues_row(c))
      row.push_back(chosen[c++]);
    if (4 * row.size() > simd_width)
      add_batch(mesh, row);
    else
      for (const std::size_t cell : row) {
        scattered.push_back(cell);
        if (scattered.size() == simd_width)
          add_batch(mesh, std::exchange(scattered, {}));
      }
    if (!scattered.empty() && (c == chosen.size() || cell_at(c).level != cell_at(c - 1).level))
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
  list.push_back({mesh.cells[cells[0]].level, n_lanes, n_lanes == simd_width, nullptr, nullptr});
  for (const NodeSpace *space : {&mesh.velocity, &mesh.pressure})
    for (int a = 0; a < space->nodes_per_cell; ++a) {
      const auto node = [&](int lane) {
        return space->nodes_of(cells[std::min(lane, n_lanes - 1)])[a];
      };
      bool in_sequence = true;
      for (int lane = 1; lane < n_lanes; ++lane)
        in_sequence = in_sequence && node(lane) == node(0) + lane;
      const bool is_right = a % (space->degree + 1) == space->degree;
      if (!in_sequence || (is_right && node(0) != space->nodes_of(cells[0])[a - space->degree] + 1))
        list.back().is_full_row = false;
      places.push_back(in_sequence ? Place(node(0)) : ~Place(addresses.size()));
      for (int lane = 0; !in_sequence && lane < simd_width; ++lane)
        addresses.push_back(node(lane));
    }
}

} // namespace immersa
