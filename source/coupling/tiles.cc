#include <immersa/coupling/tiles.h>

#include <algorithm>
#include <numeric>

namespace immersa {

namespace {

using Iterator = std::vector<int>::iterator;

/// Bisects the items again and again, and keeps the cuts that pay.
struct Bisection {
  /// Appends the ends of the groups, and returns their cost in nodes.
  double cut(Iterator begin, Iterator end) {
    constexpr double overhead = 200; // of a tile
    constexpr double worthwhile = 0.8;
    Box bounds;
    std::for_each(begin, end, [&](int item) {
      bounds.include(items[item].lower);
      bounds.include(items[item].upper);
    });
    const Point extent = bounds.upper - bounds.lower;
    const int axis = std::max_element(extent.begin(), extent.end()) - extent.begin();
    double whole = 1;
    for (int d = 0; d < dim; ++d)
      whole *= 2 * (extent[d] + 2 * margin + 2);
    whole += overhead;

    const std::size_t n_before = ends.size();
    if (end - begin > 1 && extent[axis] > 2 * margin) {
      const auto place = [&](int item) {
        return std::pair(items[item].lower[axis] + items[item].upper[axis], item);
      };
      // In the middle, which parts what lies far apart; but not if that leaves a side with little.
      auto middle = std::partition(begin, end, [&](int item) {
        return place(item).first < bounds.lower[axis] + bounds.upper[axis];
      });
      if (std::min(middle - begin, end - middle) <= (end - begin) / 16) {
        middle = begin + (end - begin) / 2;
        std::nth_element(begin, middle, end, [&](int a, int b) { return place(a) < place(b); });
      }
      const double first = cut(begin, middle), second = cut(middle, end);
      if (first + second < worthwhile * whole)
        return first + second;
    }
    ends.resize(n_before);
    ends.push_back(end);
    return whole;
  }

  int dim;
  const std::vector<Box> &items;
  double margin;
  std::vector<Iterator> ends{};
};

} // namespace

Tile Tile::around(int dim, const Box &region, double margin) {
  Tile tile;
  for (int d = 0; d < dim; ++d) {
    tile.first[d] = std::floor(region.lower[d] - margin);
    tile.cells[d] = std::ceil(region.upper[d] + margin) - tile.first[d];
  }
  return tile;
}

bool Tile::holds(int dim, const Box &region, double margin) const {
  for (int d = 0; d < dim; ++d)
    if (region.lower[d] - margin < first[d] || region.upper[d] + margin > first[d] + cells[d])
      return false;
  return true;
}

Index Tile::size(int dim) const {
  return {4 * (cells[0] / 2 + 1), 2 * cells[1] + 2, dim == 3 ? 2 * cells[2] + 2 : 1};
}

std::size_t Tile::n_nodes(int dim) const {
  const Index n = size(dim);
  return std::size_t(n[0]) * n[1] * n[2];
}

std::vector<int> group_into_tiles(int dim, const std::vector<Box> &items, double margin) {
  std::vector<int> order(items.size()), groups(items.size());
  if (items.empty())
    return groups;
  std::iota(order.begin(), order.end(), 0);
  Bisection bisection{dim, items, margin};
  bisection.cut(order.begin(), order.end());
  auto item = order.begin();
  for (std::size_t group = 0; group < bisection.ends.size(); ++group)
    for (; item != bisection.ends[group]; ++item)
      groups[*item] = group;
  return groups;
}

} // namespace immersa
