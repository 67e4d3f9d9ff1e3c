#include <immersa/coupling/surface/crowding.h>

#include <immersa/base/simd.h>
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

/// Two facets are apart if a normal, or the way between their samples, shows a gap.
bool do_facets_meet(const Skin &skin, int i, int j) {
  const Point way = skin.way_between(skin.shape.samples[i], skin.shape.samples[j]);
  const auto shows_gap = [&](const Point &axis) {
    const Point onwards = (dot(axis, way) < 0 ? -1 : 1) * unit(axis);
    return dot(way, onwards) - find_extent(skin, i, onwards) - find_extent(skin, j, -1 * onwards) >
           tight_gap;
  };
  const auto area_at = [&](int sample) {
    return skin.area_of(skin.facets[skin.samples[sample].facet].vertices);
  };
  return !shows_gap(area_at(i)) && !shows_gap(area_at(j)) && !shows_gap(way);
}

bool meets_wall(const Skin &skin, const BoxSides &sides, int i) {
  for (int side = 0; side < 2 * skin.domain.dim; ++side)
    if (const int d = side / 2;
        sides.is_wall[side] &&
        std::abs(skin.shape.samples[i][d] - side % 2 * skin.domain.finest_cells(d)) < tight_gap &&
        std::abs(unit(skin.area_of(skin.facets[skin.samples[i].facet].vertices))[d]) > 0.9)
      return true;
  return false;
}

/// The samples round one cell, as seen from one of its own: in space, and then in the reference
/// configuration, where other pieces of solid count as far away.
struct Neighborhood {
  using Place = std::array<double, 6>;

  Place locate(int sample) const {
    const Point way = skin.way_between(skin.shape.samples[origin], skin.shape.samples[sample]);
    const Point apart = skin.way_between(references[origin], references[sample]);
    return {way[0],   way[1],  way[2], apart[0] + 1e7 * (pieces[sample] - pieces[origin]),
            apart[1], apart[2]};
  }

  void gather(const CellGrid &grid, int own) {
    origin = own;
    samples.clear();
    grid.for_each_near(skin.shape.samples[own], 1, [&](int sample) { samples.push_back(sample); });
    samples.resize((samples.size() + simd_width - 1) / simd_width * simd_width, own);
    places.resize(samples.size() / simd_width);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      const Place place = locate(samples[k]);
      for (std::size_t d = 0; d < place.size(); ++d)
        places[k / simd_width][d][k % simd_width] = place[d];
    }
  }

  bool meets(int sample) const {
    const Place own = locate(sample);
    const auto judge = [&](const std::array<Simd, 6> &others) {
      Simd near = broadcast(sample_range * sample_range),
           foreign = broadcast(-own_distance * own_distance);
      for (int d = 0; d < 3; ++d) {
        near -= (others[d] - own[d]) * (others[d] - own[d]);
        foreign += (others[d + 3] - own[d + 3]) * (others[d + 3] - own[d + 3]);
      }
      return min(near, foreign);
    };
    for (std::size_t k = 0; k < places.size(); ++k)
      if (const Simd both = judge(places[k]); sum_of_lanes(max(both, Simd{})) > 0)
        for (int lane = 0; lane < simd_width; ++lane)
          if (both[lane] > 0 && do_facets_meet(skin, sample, samples[k * simd_width + lane]))
            return true;
    return false;
  }

  const Skin &skin;
  const std::vector<Point> &references;
  std::vector<int> pieces{}; ///< of each sample
  int origin = 0;
  std::vector<int> samples{};
  std::vector<std::array<Simd, 6>> places{};
};

std::vector<bool> find_meetings(const Skin &skin, const std::vector<Point> &references,
                                const BoxSides &sides, const CellGrid &grid,
                                const Communicator &comm) {
  Neighborhood near{skin, references};
  KeyNumbers numbers;
  std::vector<int> of_sheets;
  for (const Skin::Sheet &sheet : skin.sheets)
    of_sheets.push_back(numbers.add(Key(sheet.solid) << 32 | unsigned(sheet.piece)));
  for (const Skin::Sample &sample : skin.samples)
    near.pieces.push_back(of_sheets[skin.patches[skin.facets[sample.facet].patch].sheet]);

  std::vector<double> found(skin.samples.size());
  for (std::size_t cell = comm.rank(); cell + 1 < grid.starts.size(); cell += comm.size()) {
    near.gather(grid, grid.members[grid.starts[cell]]);
    for (int k = grid.starts[cell]; k < grid.starts[cell + 1]; ++k)
      found[grid.members[k]] =
          meets_wall(skin, sides, grid.members[k]) || near.meets(grid.members[k]);
  }
  comm.max(found.data(), found.size());
  return {found.begin(), found.end()};
}

/// The fluid's nodes around a place, with linear weights. A node's mass is that of the
/// Gauss-Lobatto rule, in cells.
struct Corners {
  Corners(const Domain &domain, const Point &cells) {
    for (int d = 0; d < domain.dim; ++d) {
      const int n = domain.finest_cells(d);
      const double place = 2 * (domain.periodic[d] ? cells[d] - n * std::floor(cells[d] / n)
                                                   : std::clamp<double>(cells[d], 0, n));
      for (int side = 1; side >= 0; --side) {
        const int node = int(place) + side;
        const double weight = 1 - std::abs(place - node);
        const bool is_on_side = !domain.periodic[d] && (node == 0 || node == 2 * n);
        const Key key = Key(domain.periodic[d] && node >= 2 * n ? node - 2 * n : node) << 21 * d;
        for (int k = 0, at = side << d; k < 1 << d; ++k, ++at) {
          keys[at] = keys[k] | key;
          weights[at] = weights[k] * weight;
          inverse_masses[at] = inverse_masses[k] * (node % 2 == 1 ? 1.5 : is_on_side ? 6 : 3);
        }
      }
    }
  }

  std::array<Key, 8> keys{};
  std::array<double, 8> weights{1}, inverse_masses{1};
};

/// The area of skin that bears on each node, over its mass, read back at the patches.
std::vector<double> weigh_patches(const Skin &skin, const std::vector<int> &pins) {
  constexpr double of_lone_surface = 2; // from 1 between the nodes to 3 on the cells' faces
  std::vector<double> counts(skin.samples.size(), 1);
  for (const int pin : pins)
    ++counts[pin];
  const auto patch_of = [&](std::size_t i) { return skin.facets[skin.samples[i].facet].patch; };
  const int n = 1 << skin.domain.dim;
  KeyNumbers numbers;
  std::vector<double> densities(n * skin.samples.size());
  std::vector<std::pair<int, double>> terms;
  terms.reserve(densities.size());
  for (std::size_t i = 0; i < skin.samples.size(); ++i) {
    const double area = counts[i] * skin.samples[i].share * norm(skin.shape.areas[patch_of(i)]);
    const Corners corners(skin.domain, skin.shape.samples[i]);
    for (int k = 0; k < n; ++k) {
      terms.emplace_back(numbers.add(corners.keys[k]), corners.weights[k]);
      densities[terms.back().first] += area * corners.weights[k] * corners.inverse_masses[k];
    }
  }
  std::vector<double> weights(skin.patches.size());
  for (std::size_t i = 0; i < skin.samples.size(); ++i) {
    double density = 0;
    for (std::size_t k = n * i; k < n * (i + 1); ++k)
      density += terms[k].second * densities[terms[k].first];
    weights[patch_of(i)] += skin.samples[i].share * density;
  }
  for (double &weight : weights)
    weight = std::max(1.0, weight / of_lone_surface);
  return weights;
}

} // namespace

std::vector<bool> find_meetings(const Skin &skin, const std::vector<Point> &references,
                                const BoxSides &sides, const Communicator &comm) {
  return find_meetings(skin, references, sides, CellGrid(skin.domain, skin.shape.samples), comm);
}

Crowding Crowding::survey(const Skin &skin, const std::vector<Point> &references,
                          const BoxSides &sides, const Communicator &comm) {
  const std::vector<Point> &x = skin.shape.samples;
  const CellGrid grid(skin.domain, x);
  std::vector<bool> is_pinned(x.size());
  const std::vector<bool> is_meeting = find_meetings(skin, references, sides, grid, comm);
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
