#include <immersa/coupling/surface/crowding.h>

#include <immersa/coupling/surface/cell_grid.h>

namespace immersa {

namespace {

// All in cells.
constexpr double tight_gap = 0.1;     ///< below which skins meet; contact starts at 1/8
constexpr double sample_range = 0.75; ///< within which lie the samples of facets that meet
constexpr double pinned_width = 0.75; ///< around a meeting; as far as a patch may straddle it
constexpr double own_distance = 1.5;  ///< within which a solid's surface is no other skin to itself

/// How far a sample's facet reaches from it along a unit direction.
double find_extent(const Skin &skin, int sample, const Point &direction) {
  double extent = 0;
  for (const int vertex : skin.facets[skin.samples[sample].facet].vertices)
    extent =
        std::max(extent, dot(skin.shape.vertices[vertex] - skin.shape.samples[sample], direction));
  return extent;
}

std::vector<bool> find_meetings(const Skin &skin, const std::vector<Point> &references,
                                const BoxSides &sides, const CellGrid &grid) {
  const std::vector<Point> &x = skin.shape.samples;
  std::vector<Point> normals;
  std::vector<std::pair<int, int>> pieces;
  for (const Skin::Sample &sample : skin.samples) {
    const Skin::Facet &facet = skin.facets[sample.facet];
    const Skin::Sheet &sheet = skin.sheets[skin.patches[facet.patch].sheet];
    normals.push_back(unit(skin.area_of(facet.vertices)));
    pieces.emplace_back(sheet.solid, sheet.piece);
  }
  const auto meet = [&](int i, int j) {
    if (pieces[i] == pieces[j])
      if (const Point apart = skin.way_between(references[i], references[j]);
          dot(apart, apart) < own_distance * own_distance)
        return false;
    const Point way = skin.way_between(x[i], x[j]);
    // Two facets are apart if a normal, or the way between them, shows a gap.
    const auto shows_gap = [&](const Point &axis) {
      const Point onwards = dot(axis, way) < 0 ? -1 * axis : axis;
      return dot(way, onwards) - find_extent(skin, i, onwards) -
                 find_extent(skin, j, -1 * onwards) >
             tight_gap;
    };
    return dot(way, way) < sample_range * sample_range && !shows_gap(normals[i]) &&
           !shows_gap(normals[j]) && !shows_gap(unit(way));
  };
  const auto meets_wall = [&](int i) {
    for (int side = 0; side < 2 * skin.domain.dim; ++side)
      if (const int d = side / 2;
          sides.is_wall[side] && std::abs(normals[i][d]) > 0.9 &&
          std::abs(x[i][d] - side % 2 * skin.domain.finest_cells(d)) < tight_gap)
        return true;
    return false;
  };

  std::vector<bool> is_meeting(x.size());
  std::vector<int> near;
  for (const auto &[key, members] : grid.cells) {
    near.clear();
    grid.for_each_near(x[members[0]], 1, [&](int j) { near.push_back(j); });
    for (const int i : members)
      is_meeting[i] =
          meets_wall(i) || std::any_of(near.begin(), near.end(), [&](int j) { return meet(i, j); });
  }
  return is_meeting;
}

/// Calls f(key, weight, mass) for the fluid's nodes around a place, with linear weights. A node's
/// mass is that of the Gauss-Lobatto rule, in cells.
template <typename Function>
void for_each_node(const Domain &domain, Point place, const Function &f) {
  for (int d = 0; d < domain.dim; ++d)
    place[d] =
        2 * (domain.periodic[d]
                 ? place[d] - domain.finest_cells(d) * std::floor(place[d] / domain.finest_cells(d))
                 : std::clamp<double>(place[d], 0, domain.finest_cells(d)));
  const Index first = CellGrid::cell_of(place);
  for (int corner = 0; corner < 1 << domain.dim; ++corner) {
    Index node{};
    double weight = 1, mass = 1;
    for (int d = 0; d < domain.dim; ++d) {
      node[d] = first[d] + (corner >> d & 1);
      weight *= 1 - std::abs(place[d] - node[d]);
      if (domain.periodic[d])
        node[d] %= domain.extent(d);
      const bool is_on_side = !domain.periodic[d] && node[d] % domain.extent(d) == 0;
      mass *= node[d] % 2 == 1 ? 2. / 3 : is_on_side ? 1. / 6 : 1. / 3;
    }
    f(key_of(node), weight, mass);
  }
}

/// The area of skin that bears on each node, over its mass, read back at the patches.
std::vector<double> weigh_patches(const Skin &skin, const std::vector<int> &pins) {
  constexpr double of_lone_surface = 2; // from 1 between the nodes to 3 on the cells' faces
  std::vector<double> counts(skin.samples.size(), 1);
  for (const int pin : pins)
    ++counts[pin];
  const auto patch_of = [&](std::size_t i) { return skin.facets[skin.samples[i].facet].patch; };

  std::unordered_map<Key, double> densities;
  for (std::size_t i = 0; i < skin.samples.size(); ++i) {
    const double area = counts[i] * skin.samples[i].share * norm(skin.shape.areas[patch_of(i)]);
    for_each_node(skin.domain, skin.shape.samples[i], [&](Key key, double weight, double mass) {
      densities[key] += weight * area / mass;
    });
  }
  std::vector<double> weights(skin.patches.size());
  for (std::size_t i = 0; i < skin.samples.size(); ++i)
    for_each_node(skin.domain, skin.shape.samples[i], [&](Key key, double weight, double) {
      weights[patch_of(i)] += skin.samples[i].share * weight * densities[key];
    });
  for (double &weight : weights)
    weight = std::max(1.0, weight / of_lone_surface);
  return weights;
}

} // namespace

std::vector<bool> find_meetings(const Skin &skin, const std::vector<Point> &references,
                                const BoxSides &sides) {
  return find_meetings(skin, references, sides, CellGrid(skin.domain, skin.shape.samples));
}

Crowding Crowding::survey(const Skin &skin, const std::vector<Point> &references,
                          const BoxSides &sides) {
  const std::vector<Point> &x = skin.shape.samples;
  const CellGrid grid(skin.domain, x);
  std::vector<bool> is_pinned(x.size());
  const std::vector<bool> is_meeting = find_meetings(skin, references, sides, grid);
  for (std::size_t i = 0; i < x.size(); ++i)
    if (is_meeting[i])
      grid.for_each_near(x[i], pinned_width, [&](int j) {
        is_pinned[j] = is_pinned[j] || norm(skin.way_between(x[i], x[j])) < pinned_width;
      });

  Crowding crowding{{}, {}, skin.shape.centers};
  for (std::size_t i = 0; i < x.size(); ++i)
    if (is_pinned[i])
      crowding.pins.push_back(i);
  crowding.weights = weigh_patches(skin, crowding.pins);
  return crowding;
}

} // namespace immersa
