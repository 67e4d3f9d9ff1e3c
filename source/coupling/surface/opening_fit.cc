#include <immersa/coupling/surface/opening_fit.h>

#include <immersa/coupling/surface/staircase.h>
#include <immersa/input/sampling.h>

#include <numeric>

namespace immersa {

namespace {

/// Those of lattice entries along one axis, from `first`.
struct Weights {
  int first = 0;
  std::vector<double> values{1};
};

template <typename Line>
Weights list_weights(int first, const Line &line) {
  return {first, {line.values, line.values + Line::size}};
}

/// The skirts on a side, by the rim that they belong to.
std::map<int, std::vector<Skin::Skirt>> list_rims(const Skin &skin, int side) {
  std::vector<int> parents(skin.vertices.size());
  std::iota(parents.begin(), parents.end(), 0);
  const auto find_root = [&](int vertex) {
    while (parents[vertex] != vertex)
      vertex = parents[vertex] = parents[parents[vertex]];
    return vertex;
  };
  // Those that close an edge of the box belong to both of its sides.
  const auto is_beyond = [&](const Skin::Skirt &skirt) {
    return std::any_of(skirt.vertices.begin(), skirt.vertices.end(), [&](int vertex) {
      return skin.vertices[vertex].beyond[side / 2] == (side % 2 ? 1 : -1);
    });
  };
  for (const Skin::Skirt &skirt : skin.skirts)
    if (is_beyond(skirt))
      for (const int vertex : skirt.vertices)
        parents[find_root(vertex)] = find_root(skirt.vertices[0]);
  std::map<int, std::vector<Skin::Skirt>> rims;
  for (const Skin::Skirt &skirt : skin.skirts)
    if (is_beyond(skirt))
      rims[find_root(skirt.vertices[0])].push_back(skirt);
  return rims;
}

/// The nodes of a side around one rim, with the share of each that lies behind the rim.
class RimShares {
public:
  RimShares(const Skin &whole, const FluidSettings &settings, int on_side,
            const std::vector<Skin::Skirt> &rim)
      : skin(whole), fluid(settings), domain(fluid.domain), side(on_side), axis(side / 2) {
    for (const Skin::Skirt &skirt : rim)
      domain.dim == 2 ? add_end(skirt) : add_edge(skirt);
    add_up_steps();
  }

  struct Node {
    Point steps{}; ///< the share less that of the next node along each axis
    int patch = -1;
    double nearness = 0; ///< to that patch; zero for a node that the rim does not touch
    std::optional<double> share;
  };
  std::map<Index, Node> nodes;

  /// Calls f(neighbour, axis, direction) for those within the box.
  template <typename Function>
  void for_each_neighbor(const Index &node, const Function &f) const {
    for (int d = 0; d < domain.dim; ++d)
      for (const int direction : {-1, 1}) {
        Index other = node;
        other[d] += direction;
        if (domain.periodic[d])
          other[d] = wrap(other[d], d);
        if (d != axis && other[d] >= 0 && other[d] <= domain.extent(d))
          f(other, d, direction);
      }
  }

  /// A node on a mirror has half of its area in the box.
  double share_in_box(const Index &node) const {
    double share = 1;
    for (int d = 0; d < domain.dim; ++d)
      if (d != axis && (node[d] == 0 || node[d] == domain.extent(d)) &&
          is_mirror(2 * d + (node[d] > 0)))
        share /= 2;
    return share;
  }

private:
  int wrap(int i, int d) const {
    return (i % domain.extent(d) + domain.extent(d)) % domain.extent(d);
  }
  bool is_mirror(int other) const { return fluid.sides[other].type == BoundaryType::slip; }

  bool is_beyond(int vertex) const { return skin.vertices[vertex].beyond[axis] != 0; }

  /// In 2D the share falls by the weights along the side, where the skirt ends.
  void add_end(const Skin::Skirt &skirt) {
    const bool runs_out = is_beyond(skirt.vertices[1]);
    std::array<Weights, 3> weights;
    const double end = skin.shape.vertices[skirt.vertices[runs_out]][1 - axis];
    const int cell = std::floor(end);
    weights[1 - axis] = list_weights(2 * cell - 1, staircase::Sides<1>(end, end, end, cell).at_a);
    add_steps(skirt.patch, 1 - axis, weights,
              (runs_out == (side % 2 == 1)) == (axis == 1) ? 1 : -1);
  }

  /// In 3D it falls across the outline that the staircases give the skirt's outer edge.
  void add_edge(const Skin::Skirt &skirt) {
    const int u = (axis + 1) % 3, v = (axis + 2) % 3;
    const auto locate = [&](int vertex) {
      return Point{skin.shape.vertices[vertex][u], skin.shape.vertices[vertex][v], 0};
    };
    for (int i = 0; i < 3; ++i) {
      const int from = skirt.vertices[i], to = skirt.vertices[(i + 1) % 3];
      if (!is_beyond(from) || !is_beyond(to))
        continue;
      for (const double sign : {0.5, -0.5}) {
        const Point first = locate(sign > 0 ? from : to), last = locate(sign > 0 ? to : from);
        const Index low{int(std::floor(std::min(first[0], last[0]))),
                        int(std::floor(std::min(first[1], last[1]))), 0};
        staircase::through_facet<3, 3, 0>(first, last, last, low, [&](int c, const auto &terms) {
          std::array<Weights, 3> weights;
          weights[u] = list_weights(2 * low[0] - (c == 0), terms[0].x);
          weights[v] = list_weights(2 * low[1] - (c == 1), terms[0].y);
          add_steps(skirt.patch, c == 0 ? u : v, weights,
                    (side % 2 ? -sign : sign) * terms[0].factor);
        });
      }
    }
  }

  void add_steps(int patch, int component, const std::array<Weights, 3> &weights, double factor) {
    Index last{};
    for (int d = 0; d < 3; ++d)
      last[d] = int(weights[d].values.size()) - 1;
    for_each_index({}, last, [&](const Index &i) {
      double step = factor;
      Index node{};
      for (int d = 0; d < domain.dim; ++d) {
        step *= weights[d].values[i[d]];
        node[d] = d == axis ? side % 2 * domain.extent(d) : weights[d].first + i[d];
        if (d != axis)
          step *= fold(node[d], d, d == component);
      }
      if (std::abs(step) < 1e-13)
        return;
      nodes[node].steps[component] += step;
      for_each_neighbor(node, [&](const Index &other, int d, int direction) {
        if (d != component || direction < 0)
          return;
        for (Node *own : {&nodes[node], &nodes[other]})
          if (std::abs(step) > own->nearness) {
            own->nearness = std::abs(step);
            own->patch = patch;
          }
      });
    });
  }

  /// Brings the index of a node, or of the step after it, into the box. Returns a factor for it.
  double fold(int &i, int d, bool is_step) const {
    const int end = domain.extent(d);
    if (domain.periodic[d]) {
      i = wrap(i, d);
      return 1;
    }
    const bool is_upper = 2 * i >= end, has_mirror = is_mirror(2 * d + is_upper);
    if (i >= 0 && i <= end - is_step)
      return has_mirror && !is_step && (i == 0 || i == end) ? 2 : 1;
    i = std::clamp((is_upper ? 2 * end : 0) - i - is_step, 0, end - is_step);
    return !has_mirror ? 0 : is_step ? -1 : 1;
  }

  /// The shares count from a node that the rim does not touch, so they are right but for a whole
  /// number.
  void add_up_steps() {
    std::vector<Index> pending;
    for (const auto &[index, node] : nodes)
      pending.push_back(index);
    for (const Index &index : pending)
      for_each_neighbor(index, [&](const Index &other, int, int) { nodes[other]; });
    const auto start = std::find_if(nodes.begin(), nodes.end(),
                                    [](const auto &entry) { return entry.second.nearness == 0; });
    if (start == nodes.end())
      return;
    start->second.share = 0;
    for (pending = {start->first}; !pending.empty();) {
      const Index index = pending.back();
      pending.pop_back();
      const Node &node = nodes.at(index);
      for_each_neighbor(index, [&](const Index &other, int d, int direction) {
        const auto next = nodes.find(other);
        if (next == nodes.end() || next->second.share)
          return;
        next->second.share = *node.share + (direction > 0 ? -node.steps[d] : next->second.steps[d]);
        pending.push_back(other);
      });
    }
  }

  const Skin &skin;
  const FluidSettings &fluid;
  const Domain &domain;
  int side, axis;
};

/// The condition at a node of a side, if it ever lets fluid through there.
const Side *find_passage(const FluidSettings &fluid, int side, const Index &node, double end_time) {
  const Point x = fluid.domain.position(node);
  const Side &own = fluid.condition_at(side, x);
  if (own.type != BoundaryType::velocity)
    return own.is_open() ? &own : nullptr;
  for (int i = 0; i < (own.value.varies_in_time() ? 30 : 1); ++i)
    if (own.value(x, end_time * irregular_fraction(i))[side / 2] != 0)
      return &own;
  return nullptr;
}

/// The nodes that hang together with the first of `passages`, and have its condition. They are
/// taken out of it.
std::vector<Index> take_opening(const RimShares &rim, std::map<Index, const Side *> &passages) {
  const Side *condition = passages.begin()->second;
  std::vector<Index> opening{passages.begin()->first};
  passages.erase(passages.begin());
  for (std::size_t next = 0; next < opening.size(); ++next)
    rim.for_each_neighbor(Index(opening[next]), [&](const Index &other, int, int) {
      if (const auto found = passages.find(other);
          found != passages.end() && found->second == condition) {
        opening.push_back(other);
        passages.erase(found);
      }
    });
  return opening;
}

/// The share that all nodes of an opening should have. Nothing if it goes on beyond the rim on both
/// sides, and so is not the rim's.
std::optional<double> find_whole_share(const RimShares &rim, const std::vector<Index> &opening) {
  std::optional<double> whole;
  double sum = 0;
  for (const Index &index : opening) {
    const RimShares::Node &node = rim.nodes.at(index);
    sum += *node.share;
    if (node.nearness > 0)
      continue;
    if (whole && *whole != std::round(*node.share))
      return {};
    whole = std::round(*node.share);
  }
  return whole.value_or(std::round(sum / opening.size()));
}

} // namespace

std::vector<FitTerm> fit_openings(const Skin &skin, const FluidSettings &fluid, double end_time) {
  std::vector<FitTerm> terms;
  for (int side = 0; side < 2 * fluid.domain.dim; ++side) {
    if (fluid.sides[side].type == BoundaryType::no_slip && fluid.openings[side].empty())
      continue;
    const int axis = side / 2;
    for (const auto &[root, skirts] : list_rims(skin, side)) {
      const RimShares rim(skin, fluid, side, skirts);
      std::map<Index, const Side *> passages;
      for (const auto &[index, node] : rim.nodes)
        if (const Side *own = find_passage(fluid, side, index, end_time); own && node.share)
          passages[index] = own;

      while (!passages.empty()) {
        const std::vector<Index> opening = take_opening(rim, passages);
        const std::optional<double> whole = find_whole_share(rim, opening);
        for (Index index : opening) {
          const RimShares::Node &node = rim.nodes.at(index);
          if (!whole || node.nearness == 0)
            continue;
          const double weight = (*node.share - *whole) * rim.share_in_box(index);
          index[axis] += side % 2 ? 1 : -2; // the entry in the outer half of the skirt's cell
          terms.push_back({{axis, index}, node.patch, side % 2 ? weight : -weight});
        }
      }
    }
  }
  return terms;
}

} // namespace immersa
