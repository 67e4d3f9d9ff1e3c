#include <immersa/solid/partition.h>

#include <numeric>
#include <set>

namespace immersa {

namespace {

/// Below this, a rank's messages cost more than its cells.
constexpr int min_cells_per_rank = 16;

using Iterator = std::vector<int>::iterator;

void bisect(Iterator begin, Iterator end, int first_part, int n_parts,
            const std::vector<Point> &centers, std::vector<int> &part_of) {
  if (n_parts == 1) {
    std::for_each(begin, end, [&](int cell) { part_of[cell] = first_part; });
    return;
  }
  Box bounds;
  std::for_each(begin, end, [&](int cell) { bounds.include(centers[cell]); });
  const Point extent = bounds.upper - bounds.lower;
  const int axis = std::max_element(extent.begin(), extent.end()) - extent.begin();
  const int half = n_parts / 2;
  const auto middle = begin + (end - begin) * half / n_parts;
  std::nth_element(begin, middle, end, [&](int a, int b) {
    return std::pair(centers[a][axis], a) < std::pair(centers[b][axis], b);
  });
  bisect(begin, middle, first_part, half, centers, part_of);
  bisect(middle, end, first_part + half, n_parts - half, centers, part_of);
}

int position_in(const std::vector<int> &sorted, int value) {
  const auto at = std::lower_bound(sorted.begin(), sorted.end(), value);
  return at != sorted.end() && *at == value ? at - sorted.begin() : -1;
}

} // namespace

SolidPartition::SolidPartition(const SolidMesh &whole, const Communicator &communicator,
                               int first_rank, const std::map<int, int> &twins)
    : comm(communicator), has_twins(!twins.empty()),
      n_parts(std::clamp(whole.n_cells() / min_cells_per_rank, 1, comm.size())) {
  std::vector<int> cells(whole.n_cells()), rank_of(whole.n_cells());
  std::iota(cells.begin(), cells.end(), 0);
  bisect(cells.begin(), cells.end(), first_rank, n_parts, whole.compute_centers(), rank_of);
  for (int cell = 0; cell < whole.n_cells(); ++cell) {
    rank_of[cell] %= comm.size();
    if (rank_of[cell] == comm.rank())
      global_cells.push_back(cell);
  }
  for (const int cell : global_cells)
    for (const int node : whole.nodes_around(cell))
      global_nodes.push_back(node);
  std::sort(global_nodes.begin(), global_nodes.end());
  global_nodes = {global_nodes.begin(), std::unique(global_nodes.begin(), global_nodes.end())};

  mesh = whole.extract(global_cells, global_nodes);

  const auto key_of = [&](int node) {
    const auto twin = twins.find(node);
    return twin == twins.end() ? node : twin->second;
  };
  std::vector<bool> is_local_key(whole.nodes.size());
  for (const int node : global_nodes) {
    is_local_key[key_of(node)] = true;
    value_keys.push_back(key_of(node));
  }
  // For each key, its holders as ranks and global nodes. The first is its owner.
  std::map<int, std::set<std::pair<int, int>>> holders;
  for (int cell = 0; cell < whole.n_cells(); ++cell)
    for (const int node : whole.nodes_around(cell)) {
      const int key = key_of(node);
      if (is_local_key[key] && (rank_of[cell] != comm.rank() || node != key))
        holders[key].emplace(rank_of[cell], node);
    }

  owns_node.assign(n_nodes(), true);
  Exchange::Lists sources, targets;
  for (auto &[key, all] : holders) {
    if (local_node(key) >= 0)
      all.emplace(comm.rank(), key);
    const auto [owner, owned] = *all.begin();
    for (auto copy = std::next(all.begin()); copy != all.end(); ++copy) {
      if (owner == comm.rank())
        sources[copy->first].push_back(local_node(owned));
      if (copy->first == comm.rank()) {
        targets[owner].push_back(local_node(copy->second));
        owns_node[targets[owner].back()] = false;
      }
    }
  }
  owners_to_copies = Exchange(comm, sources, targets);
}

int SolidPartition::local_cell(int global) const {
  return position_in(global_cells, global);
}

int SolidPartition::local_node(int global) const {
  return position_in(global_nodes, global);
}

Selection SolidPartition::restrict(const Selection &global) const {
  Selection local;
  for (const CellFace &face : global.faces)
    if (const int cell = local_cell(face.cell); cell >= 0)
      local.faces.push_back({cell, face.face});
  for (const int global_cell : global.cells)
    if (const int cell = local_cell(global_cell); cell >= 0)
      local.cells.push_back(cell);
  return local;
}

double SolidPartition::own_dot(const NodalValues &a, const NodalValues &b) const {
  double sum = 0;
  for (int node = 0; node < n_nodes(); ++node)
    if (owns_node[node])
      sum += immersa::dot(at_node(a, node), at_node(b, node));
  return sum;
}

double SolidPartition::find_largest(const NodalValues &vector) const {
  double largest = 0;
  for (int node = 0; node < n_nodes(); ++node)
    largest = std::max(largest, norm(at_node(vector, node)));
  return comm.max(largest);
}

Point SolidPartition::evaluate(const NodalValues &vector, const CellPoint &point) const {
  Point value{};
  if (const int cell = local_cell(point.cell); cell >= 0) {
    const ShapeTable table = mesh.element.tabulate({point.position});
    for (int a = 0; a < table.n_nodes; ++a)
      value += table.values[a] * at_node(vector, mesh.nodes_of(cell)[a]);
  }
  comm.sum(value.data(), 3);
  return value;
}

} // namespace immersa
