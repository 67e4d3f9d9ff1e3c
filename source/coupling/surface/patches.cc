// A patch is about as large as a cell's face. Smaller ones would hold the velocity in all of the
// cells that they cut, and the surface would act too thick. Fluid would pass through larger ones.

#include <immersa/coupling/surface/skin.h>

#include <deque>

namespace immersa {

namespace {

constexpr double side_of_patch = 0.82; ///< in cells
constexpr double least_cosine = 0.7;   ///< between the normals within a patch

struct Cluster {
  double size = 0;
  Point area{}, moment{};

  Point center() const { return 1 / size * moment; }
  bool faces_like(const Cluster &other) const {
    return dot(area, other.area) >= least_cosine * norm(area) * norm(other.area);
  }
  void add(const Cluster &other) {
    size += other.size;
    area += other.area;
    moment += other.moment;
  }
};

class Gathering {
public:
  explicit Gathering(const Skin &whole)
      : skin(whole), wanted(std::pow(side_of_patch, skin.domain.dim - 1)),
        facets_at(skin.vertices.size()), patch_of(skin.facets.size(), -1) {
    const int dim = skin.domain.dim;
    for (std::size_t i = 0; i < skin.facets.size(); ++i) {
      const std::array<int, 3> &corners = skin.facets[i].vertices;
      const Point area = skin.area_of(corners);
      Cluster &own = facets.emplace_back(Cluster{norm(area) + 1e-100, area, {}});
      for (int a = 0; a < dim; ++a) {
        own.moment += own.size / dim * skin.shape.vertices[corners[a]];
        facets_at[corners[a]].push_back(i);
      }
    }
  }

  /// Each patch starts beside an earlier one, which leaves few gaps between them. A sliver needs
  /// one to join.
  std::vector<int> gather() && {
    for (const bool may_be_lone : {false, true})
      for (std::size_t first = 0; first < facets.size(); ++first)
        if (patch_of[first] < 0 && (may_be_lone || !is_lone(first)))
          spread_from(first);
    return std::move(patch_of);
  }

private:
  void spread_from(int first) {
    for (std::deque<int> seeds{first}; !seeds.empty(); seeds.pop_front())
      if (patch_of[seeds.front()] < 0) {
        const std::vector<int> around = grow(seeds.front());
        seeds.insert(seeds.end(), around.begin(), around.end());
      }
  }

  /// Whether a facet faces like none beside it.
  bool is_lone(int facet) const {
    for (const int vertex : skin.facets[facet].vertices)
      for (const int other : facets_at[vertex])
        if (other != facet && facets[other].faces_like(facets[facet]))
          return false;
    return skin.domain.dim == 3;
  }

  /// Returns the facets around the patch that are still free.
  std::vector<int> grow(int seed) {
    constexpr double farthest = 1.1 * side_of_patch;
    Cluster patch;
    std::vector<int> members, around, beside;
    for (int next = seed; next >= 0;) {
      patch.add(facets[next]);
      patch_of[next] = patches.size();
      members.push_back(next);
      for (const int vertex : skin.facets[next].vertices)
        for (const int other : facets_at[vertex])
          if (std::vector<int> &list = patch_of[other] < 0 ? around : beside;
              std::find(list.begin(), list.end(), other) == list.end())
            list.push_back(other);

      next = -1;
      double least = farthest;
      for (const int other : around)
        if (const double distance = norm(facets[other].center() - patch.center());
            patch_of[other] < 0 && distance < least - 1e-9 && patch.faces_like(facets[other]) &&
            patch.size + facets[other].size / 2 < wanted) {
          least = distance;
          next = other;
        }
    }

    if (const int host = find_host(patch, beside); host < 0)
      patches.push_back(patch);
    else {
      patches[host].add(patch);
      for (const int member : members)
        patch_of[member] = host;
    }
    return around;
  }

  /// The neighbour that takes up a patch which has come out too small, or -1. A sliver's staircase
  /// is far larger than itself, so alone it would set the mobility of all. Any neighbour takes it.
  int find_host(const Cluster &patch, const std::vector<int> &beside) const {
    const bool is_sliver = skin.domain.dim == 3 && patch.size < 0.1 * wanted;
    int host = -1;
    double least = patch.size < wanted / 2 ? 1.5 * side_of_patch : 0;
    for (const int facet : beside) {
      const int other = patch_of[facet];
      if (other == int(patches.size()) ||
          (!is_sliver &&
           (!patches[other].faces_like(patch) || patches[other].size + patch.size > 1.7 * wanted)))
        continue;
      if (const double distance = norm(patches[other].center() - patch.center());
          distance < least - 1e-9) {
        least = distance;
        host = other;
      }
    }
    return host;
  }

  const Skin &skin;
  double wanted;
  std::vector<Cluster> facets, patches;
  std::vector<std::vector<int>> facets_at;
  std::vector<int> patch_of;
};

} // namespace

std::vector<int> gather_patches(const Skin &skin) {
  return Gathering(skin).gather();
}

} // namespace immersa
