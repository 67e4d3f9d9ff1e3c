#include <immersa/fluid/mesh/node_grid.h>

namespace immersa {

namespace {

Key periodic_key(const Domain &domain, Index position) {
  for (int d = 0; d < domain.dim; ++d)
    if (domain.periodic[d])
      position[d] %= domain.extent(d);
  return key_of(position);
}

std::vector<NodeGrid::Node> collect_nodes(const FluidMesh &mesh, const NodeSpace &space,
                                          const std::vector<std::uint32_t> &fixed) {
  std::vector<int> levels(space.size(), mesh.domain.levels);
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    for (int a = 0; a < space.nodes_per_cell; ++a) {
      int &level = levels[space.nodes_of(cell)[a]];
      level = std::min(level, mesh.cells[cell].level);
    }
  std::vector<bool> is_fixed(space.size());
  for (const std::uint32_t node : fixed)
    is_fixed[node] = true;
  std::vector<NodeGrid::Node> nodes;
  for (std::uint32_t node = 0; node < space.size(); ++node)
    if (space.counts(node) && !is_fixed[node])
      nodes.push_back({space.positions[node], levels[node], node});
  return nodes;
}

} // namespace

NodeGrid::NodeGrid(const FluidMesh &mesh, const NodeSpace &space,
                   const std::vector<std::uint32_t> &fixed)
    : domain(mesh.domain), comm(mesh.comm), degree(space.degree), level(domain.levels),
      nodes(collect_nodes(mesh, space, fixed)), numbering(comm, nodes.size()) {
  sort_nodes();
}

void NodeGrid::sort_nodes() {
  // A batch of rows that passes the end of a line costs more, so lines follow the longest axis.
  Box finest;
  for (const Node &node : nodes)
    if (node.level == level)
      finest.include(to_point(node.position));
  const Point extents = finest.upper - finest.lower;
  const int axis = std::max_element(extents.begin(), extents.end()) - extents.begin();
  const auto place = [axis](const Node &node) {
    Index position = node.position;
    std::swap(position[0], position[axis]);
    return std::pair(node.level, key_of(position));
  };
  std::sort(nodes.begin(), nodes.end(),
            [&](const Node &a, const Node &b) { return place(a) < place(b); });
}

Index NodeGrid::between_coarse_nodes(const Index &position) const {
  Index between{};
  for (int d = 0; d < domain.dim; ++d)
    between[d] = position[d] % (2 * spacing()) != 0 && position[d] != domain.extent(d);
  return between;
}

NodeGrid NodeGrid::coarsen() const {
  NodeGrid coarse = *this;
  --coarse.level;
  coarse.nodes.clear();
  for (const Node &node : nodes)
    if (between_coarse_nodes(node.position) == Index{})
      coarse.nodes.push_back({node.position, std::min(node.level, coarse.level), node.local});
  coarse.numbering = Numbering(comm, coarse.nodes.size());
  coarse.sort_nodes();
  return coarse;
}

void NodeGrid::gather(int stride) {
  if (stride == 1)
    return;
  std::map<int, std::vector<Node>> outgoing;
  if (comm.rank() % stride != 0)
    outgoing[comm.rank() / stride * stride].swap(nodes);
  for (const auto &[sender, received] : comm.deliver(std::move(outgoing)))
    nodes.insert(nodes.end(), received.begin(), received.end());
  numbering = Numbering(comm, nodes.size());
  sort_nodes();
}

MatrixRows NodeGrid::interpolation_from(const NodeGrid &coarse,
                                        const std::vector<Index> &others) const {
  Records numbers{1};
  for (const Node &node : coarse.nodes) {
    numbers.values.push_back(coarse.numbering.first() + numbers.keys.size());
    numbers.keys.push_back(periodic_key(domain, node.position));
  }
  MatrixRows all;
  std::vector<Key> corners;
  for (std::size_t i = 0; i < nodes.size() + others.size(); ++i) {
    const bool is_own = i < nodes.size();
    const Index &position = is_own ? nodes[i].position : others[i - nodes.size()];
    const Index spread = between_coarse_nodes(position);
    for_each_index({}, spread, [&](const Index &side) {
      Index corner = position;
      double weight = 1;
      for (int d = 0; d < domain.dim; ++d)
        if (spread[d]) {
          const int below = spacing(), above = std::min(below, domain.extent(d) - corner[d]);
          corner[d] += side[d] ? above : -below;
          weight *= double(side[d] ? below : above) / (below + above);
        }
      corners.push_back(periodic_key(domain, corner));
      all.add(-1, weight);
    });
    all.end_row(is_own ? numbering.first() + int(i) : -1);
  }
  const Dictionary::Answers answers = Dictionary(comm, std::move(numbers)).find(corners);

  MatrixRows rows;
  for (std::size_t r = 0; r < all.rows.size(); ++r) {
    for (int k = all.starts[r]; k < all.starts[r + 1]; ++k)
      if (answers.found[k]) // else it is fixed
        rows.add(answers.values[k], all.values[k]);
    rows.end_row(all.rows[r]);
  }
  return rows;
}

NodeSpace NodeGrid::to_unrefined_space() const {
  NodeSpace space;
  space.comm = comm;
  space.degree = degree;
  for (const Node &node : nodes)
    for (int &coordinate : space.positions.emplace_back(node.position))
      coordinate >>= domain.levels;
  space.is_owned.assign(space.size(), true);
  space.is_constrained.assign(space.size(), false);
  return space;
}

} // namespace immersa
