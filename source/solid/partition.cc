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
                               int first_rank)
    : comm(communicator),
      n_parts(std::clamp(whole.n_cells() / min_cells_per_rank, 1, comm.size())) {
  std::vector<int> cells(whole.n_cells()), rank_of(whole.n_cells());
  std::iota(cells.begin(), cells.end(), 0);
  bisect(cells.begin(), cells.end(), first_rank, n_parts, whole.compute_centers(), rank_of);
  for (int cell = 0; cell < whole.n_cells(); ++cell) {
    rank_of[cell] %= comm.size();
    if (rank_of[cell] == comm.rank())
      global_cells.push_back(cell);
  }
  global_nodes = nodes_of(whole, {{}, global_cells});

  const int n = whole.element.n_nodes();
  std::vector<int> local_of(whole.nodes.size(), -1);
  for (std::size_t local = 0; local < global_nodes.size(); ++local)
    local_of[global_nodes[local]] = local;
  mesh = whole.extract(global_cells, global_nodes);

  std::map<int, std::set<int>> other_holders;
  for (int cell = 0; cell < whole.n_cells(); ++cell)
    for (int a = 0; a < n && rank_of[cell] != comm.rank(); ++a)
      if (const int node = local_of[whole.nodes_of(cell)[a]]; node >= 0)
        other_holders[node].insert(rank_of[cell]);

  owns_node.assign(n_nodes(), true);
  Exchange::Lists sources, targets;
  for (const auto &[node, ranks] : other_holders) {
    owns_node[node] = comm.rank() < *ranks.begin();
    if (owns_node[node])
      for (const int rank : ranks)
        sources[rank].push_back(node);
    else
      targets[*ranks.begin()].push_back(node);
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

double SolidPartition::dot(const NodalValues &a, const NodalValues &b) const {
  double sum = 0;
  for (int node = 0; node < n_nodes(); ++node)
    if (owns_node[node])
      sum += immersa::dot(at_node(a, node), at_node(b, node));
  return comm.sum(sum);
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
