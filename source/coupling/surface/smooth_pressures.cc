#include <immersa/coupling/surface/smooth_pressures.h>

#include <queue>

namespace immersa {

namespace {

constexpr double coverage = 0.6; ///< of a hat's radius: every patch is this near to a hat's top

/// In cells. Each hat costs a solve of the fluid now and then, so there are about two dozen.
/// A vessel gets more: the pressure changes all along it, and its fluid would slosh between them.
double choose_radius(const Skin &skin) {
  constexpr double least = 5;
  const bool is_vessel = std::any_of(skin.surfaces.begin(), skin.surfaces.end(),
                                     [](const WettedSurface &own) { return !own.rims.empty(); });
  const double wanted = is_vessel ? 96 : 24;
  double area = 0;
  for (const Point &own : skin.shape.areas)
    area += norm(own);
  return std::max(least,
                  skin.domain.dim == 2 ? area / wanted / 0.85 : std::sqrt(2 * area / wanted));
}

/// The patches within a radius of one, with their distances along the surface (Dijkstra 1959).
std::map<int, double> find_disc(const Skin &skin, const std::vector<bool> &is_barrier, int top,
                                double radius) {
  std::map<int, double> distances;
  using Entry = std::pair<double, int>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> front;
  for (front.emplace(0, top); !front.empty();) {
    const auto [distance, patch] = front.top();
    front.pop();
    if (distance >= radius || !distances.emplace(patch, distance).second ||
        (is_barrier[patch] && patch != top))
      continue;
    for (const int next : skin.patches[patch].neighbors)
      if (distances.count(next) == 0)
        front.emplace(
            distance + norm(skin.way_between(skin.shape.centers[patch], skin.shape.centers[next])),
            next);
  }
  return distances;
}

/// The discs of one sheet's hats. Each is set on the patch that is farthest from those before.
std::vector<std::map<int, double>> cover_sheet(const Skin &skin,
                                               const std::vector<bool> &is_barrier,
                                               const std::vector<int> &patches, double radius) {
  std::vector<std::map<int, double>> discs;
  std::map<int, double> nearest;
  for (const int patch : patches) {
    const std::vector<int> &around = skin.patches[patch].neighbors;
    const bool is_clear =
        !is_barrier[patch] &&
        std::none_of(around.begin(), around.end(), [&](int other) { return is_barrier[other]; });
    nearest[patch] = is_clear ? infinity : 0;
  }
  if (std::none_of(patches.begin(), patches.end(), [&](int patch) { return nearest[patch] > 0; }))
    nearest[patches[0]] = infinity;
  while (true) {
    const auto [top, distance] =
        *std::max_element(nearest.begin(), nearest.end(),
                          [](const auto &a, const auto &b) { return a.second < b.second - 1e-9; });
    if (distance < coverage * radius)
      return discs;
    for (const auto &[patch, own] : discs.emplace_back(find_disc(skin, is_barrier, top, radius)))
      nearest[patch] = std::min(nearest[patch], own);
  }
}

} // namespace

SmoothPressures::SmoothPressures(const Skin &skin, const std::vector<bool> &may_go_without,
                                 const std::vector<bool> &is_meeting)
    : terms(skin.patches.size()) {
  std::vector<bool> is_barrier(skin.patches.size());
  for (std::size_t i = 0; i < is_meeting.size(); ++i)
    if (is_meeting[i])
      is_barrier[skin.facets[skin.samples[i].facet].patch] = true;
  const double radius = choose_radius(skin);
  std::vector<std::vector<int>> of_sheets(skin.sheets.size());
  for (std::size_t patch = 0; patch < skin.patches.size(); ++patch)
    of_sheets[skin.patches[patch].sheet].push_back(patch);

  for (std::size_t sheet = 0; sheet < of_sheets.size(); ++sheet) {
    const std::vector<std::map<int, double>> discs =
        cover_sheet(skin, is_barrier, of_sheets[sheet], radius);
    if (discs.size() == 1 && may_go_without[sheet])
      continue;
    for (const std::map<int, double> &disc : discs) {
      for (const auto &[patch, distance] : disc)
        terms[patch].push_back({size(), std::pow(1 - std::pow(distance / radius, 2), 2)});
      sheets.push_back(sheet);
    }
  }
  // A patch that lies behind barriers takes after a neighbour.
  std::vector<int> reached;
  for (std::size_t patch = 0; patch < terms.size(); ++patch)
    if (!terms[patch].empty())
      reached.push_back(patch);
  for (std::size_t i = 0; i < reached.size(); ++i)
    for (const int next : skin.patches[reached[i]].neighbors)
      if (terms[next].empty()) {
        terms[next] = terms[reached[i]];
        reached.push_back(next);
      }

  for (std::vector<Term> &own : terms) {
    double total = 0;
    for (const Term &term : own)
      total += term.value;
    for (Term &term : own)
      term.value /= total;
  }
}

std::vector<double> SmoothPressures::expand(const std::vector<double> &amplitudes) const {
  std::vector<double> pressures(terms.size());
  for (std::size_t patch = 0; patch < terms.size(); ++patch)
    for (const Term &term : terms[patch])
      pressures[patch] += term.value * amplitudes[term.hat];
  return pressures;
}

std::vector<double> SmoothPressures::weigh(const std::vector<double> &of_patches) const {
  std::vector<double> sums(size());
  for (std::size_t patch = 0; patch < terms.size(); ++patch)
    for (const Term &term : terms[patch])
      sums[term.hat] += term.value * of_patches[patch];
  return sums;
}

std::vector<double> SmoothPressures::compute_overlaps(const std::vector<double> &areas) const {
  std::vector<double> overlaps(std::size_t(size()) * size());
  for (std::size_t patch = 0; patch < terms.size(); ++patch)
    for (const Term &a : terms[patch])
      for (const Term &b : terms[patch])
        overlaps[std::size_t(a.hat) * size() + b.hat] += a.value * b.value * areas[patch];
  return overlaps;
}

} // namespace immersa
