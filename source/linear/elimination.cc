#include <immersa/linear/elimination.h>

#include <algorithm>
#include <metis.h>
#include <numeric>
#include <utility>

namespace immersa {

namespace {

using Lists = std::vector<std::vector<int>>;

void sort_without_repeats(std::vector<int> &list) {
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

/// Unknowns that lie in the same cells, and so are eliminated together. The shared ones come last.
struct Groups {
  Lists entries, cells;
  int n_own = 0;
};

Groups find_groups(const CellPattern &pattern, const std::vector<bool> &is_shared) {
  Lists cells_of(pattern.size());
  for (int cell = 0; cell < pattern.n_cells(); ++cell)
    for (int a = 0; a < pattern.entries_per_cell; ++a)
      cells_of[pattern.entries_of(cell)[a]].push_back(cell);
  std::map<std::pair<bool, std::vector<int>>, std::vector<int>> members;
  for (int i = 0; i < pattern.size(); ++i)
    if (pattern.is_unknown[i])
      members[{is_shared[i], std::move(cells_of[i])}].push_back(i);
  Groups groups;
  for (auto &[key, entries] : members) {
    groups.n_own += !key.first;
    groups.cells.push_back(key.second);
    groups.entries.push_back(std::move(entries));
  }
  return groups;
}

/// For each own group, the other groups of its cells.
Lists find_neighbors(const Groups &groups, int n_cells) {
  Lists of_cell(n_cells), neighbors(groups.n_own);
  for (int g = 0; g < int(groups.cells.size()); ++g)
    for (const int cell : groups.cells[g])
      of_cell[cell].push_back(g);
  for (int g = 0; g < groups.n_own; ++g) {
    for (const int cell : groups.cells[g])
      std::remove_copy(of_cell[cell].begin(), of_cell[cell].end(), std::back_inserter(neighbors[g]),
                       g);
    sort_without_repeats(neighbors[g]);
  }
  return neighbors;
}

/// Each group's turn, by nested dissection.
std::vector<int> find_turns(const Groups &groups, const Lists &neighbors) {
  std::vector<idx_t> starts{0}, adjacent, weights, order(groups.n_own), turns(groups.n_own);
  for (int g = 0; g < groups.n_own; ++g) {
    std::copy_if(neighbors[g].begin(), neighbors[g].end(), std::back_inserter(adjacent),
                 [&](int other) { return other < groups.n_own; });
    starts.push_back(adjacent.size());
    weights.push_back(groups.entries[g].size());
  }
  std::vector<int> all(groups.entries.size());
  std::iota(all.begin(), all.end(), 0);
  idx_t n = groups.n_own;
  if (!adjacent.empty() && METIS_NodeND(&n, starts.data(), adjacent.data(), weights.data(), nullptr,
                                        order.data(), turns.data()) == METIS_OK)
    std::copy(turns.begin(), turns.end(), all.begin());
  return all;
}

/// A front, with groups named by their turns.
struct Node {
  std::vector<int> pivots, border, children;
  int n_pivots = 0, n_border = 0; ///< in unknowns
};

/// The last node is the root. A child joins its parent if that adds few zeros.
std::vector<Node> grow_tree(const Groups &groups, const Lists &neighbors,
                            const std::vector<int> &turns, const std::vector<int> &group_at) {
  std::vector<Node> nodes(groups.n_own + 1);
  for (int turn = 0; turn < groups.n_own; ++turn) {
    Node &node = nodes[turn];
    for (const int other : neighbors[group_at[turn]])
      if (turns[other] > turn)
        node.border.push_back(turns[other]);
    for (const int child : node.children)
      node.border.insert(node.border.end(), nodes[child].border.begin() + 1,
                         nodes[child].border.end());
    sort_without_repeats(node.border);
    node.pivots = {turn};
    node.n_pivots = groups.entries[group_at[turn]].size();
    for (const int other : node.border)
      node.n_border += groups.entries[group_at[other]].size();

    for (const int c : std::exchange(node.children, {})) {
      Node &child = nodes[c];
      const double zeros = 1.0 * child.n_pivots * (node.n_pivots + node.n_border - child.n_border);
      if (zeros > 1.0 * node.n_border) {
        node.children.push_back(c);
        continue;
      }
      node.pivots.insert(node.pivots.end(), child.pivots.begin(), child.pivots.end());
      node.children.insert(node.children.end(), child.children.begin(), child.children.end());
      node.n_pivots += child.n_pivots;
      child = {};
    }
    const int parent = node.border.empty() ? groups.n_own : node.border[0];
    nodes[std::min(parent, groups.n_own)].children.push_back(turn);
  }
  nodes.back().border.resize(turns.size() - groups.n_own);
  std::iota(nodes.back().border.begin(), nodes.back().border.end(), groups.n_own);
  return nodes;
}

std::vector<int> list_children_first(const std::vector<Node> &nodes) {
  std::vector<int> order, waiting{int(nodes.size()) - 1};
  while (!waiting.empty()) {
    order.push_back(waiting.back());
    waiting.pop_back();
    const std::vector<int> &children = nodes[order.back()].children;
    waiting.insert(waiting.end(), children.begin(), children.end());
  }
  std::reverse(order.begin(), order.end());
  return order;
}

} // namespace

Elimination::Elimination(const CellPattern &pattern, const std::vector<bool> &is_shared)
    : place_of(pattern.size(), -1) {
  const Groups groups = find_groups(pattern, is_shared);
  const Lists neighbors = find_neighbors(groups, pattern.n_cells());
  const std::vector<int> turns = find_turns(groups, neighbors);
  std::vector<int> group_at(turns.size());
  for (std::size_t g = 0; g < turns.size(); ++g)
    group_at[turns[g]] = g;
  const std::vector<Node> nodes = grow_tree(groups, neighbors, turns, group_at);
  const std::vector<int> order = list_children_first(nodes);

  // Sorted, so that in each front the multipliers come last.
  const auto list_entries = [&](const std::vector<int> &some_turns) {
    std::vector<int> entries;
    for (const int turn : some_turns)
      entries.insert(entries.end(), groups.entries[group_at[turn]].begin(),
                     groups.entries[group_at[turn]].end());
    std::sort(entries.begin(), entries.end());
    return entries;
  };
  std::vector<int> front_at;
  for (const int n : order) {
    fronts.push_back(
        {int(entry_at.size()), nodes[n].n_pivots, {}, {}, int(nodes[n].children.size())});
    for (const int entry : list_entries(n == order.back() ? nodes[n].border : nodes[n].pivots)) {
      place_of[entry] = entry_at.size();
      entry_at.push_back(entry);
      front_at.push_back(fronts.size() - 1);
    }
  }
  for (std::size_t f = 0; f < fronts.size(); ++f) {
    for (const int entry : list_entries(nodes[order[f]].border))
      fronts[f].border.push_back(place_of[entry]);
    std::sort(fronts[f].border.begin(), fronts[f].border.end());
  }
  for (int cell = 0; cell < pattern.n_cells(); ++cell) {
    std::size_t first = entry_at.size();
    for (int a = 0; a < pattern.entries_per_cell; ++a)
      if (const int place = place_of[pattern.entries_of(cell)[a]]; place >= 0)
        first = std::min<std::size_t>(first, place);
    if (first < entry_at.size())
      fronts[front_at[first]].cells.push_back(cell);
  }
}

} // namespace immersa
