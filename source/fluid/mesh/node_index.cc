#include <immersa/fluid/mesh/domain.h>
#include <immersa/fluid/mesh/node_index.h>

namespace immersa {

NodeIndex::NodeIndex(const Domain &domain, const NodeSpace &space) {
  nodes.reserve(space.size());
  for (std::uint32_t node = 0; node < space.size(); ++node)
    if (space.counts(node))
      nodes.push_back(node);
  for (std::size_t i = 0; i < space.constrained_nodes.size(); ++i) {
    const std::uint32_t node = space.constrained_nodes[i];
    bool is_alone = space.constraint_starts[i + 1] > space.constraint_starts[i] + 1;
    for (int d = 0; d < domain.dim; ++d)
      is_alone &= !domain.periodic[d] || space.positions[node][d] % domain.extent(d) != 0;
    if (is_alone && space.is_owned[node])
      nodes.push_back(node);
  }
  for (const std::uint32_t node : nodes)
    bounds.include(to_point(space.positions[node]));
  // They come in long sorted runs, which suits a merge sort.
  std::stable_sort(nodes.begin(), nodes.end(), [&](std::uint32_t a, std::uint32_t b) {
    return key_of(space.positions[a]) < key_of(space.positions[b]);
  });
}

void NodeIndex::for_each_within(const NodeSpace &space, Index first, Index last,
                                const std::function<void(std::uint32_t)> &f) const {
  if (bounds.empty())
    return;
  for (int d = 0; d < 3; ++d) {
    first[d] = std::max<int>(first[d], bounds.lower[d]);
    last[d] = std::min<int>(last[d], bounds.upper[d]);
    if (first[d] > last[d])
      return;
  }
  const auto is_before = [&](std::uint32_t node, Key key) {
    return key_of(space.positions[node]) < key;
  };
  auto at = nodes.begin();
  for_each_index(first, {first[0], last[1], last[2]}, [&](const Index &start) {
    const Key end = key_of({last[0] + 1, start[1], start[2]});
    at = std::lower_bound(at, nodes.end(), key_of(start), is_before);
    for (; at != nodes.end() && is_before(*at, end); ++at)
      f(*at);
  });
}

} // namespace immersa
