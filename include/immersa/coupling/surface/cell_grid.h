#pragma once

#include <immersa/fluid/mesh/domain.h>

#include <unordered_map>

namespace immersa {

/// Sorts points, which are in cells from the box's corner, by the cell that they lie in.
class CellGrid {
public:
  /// The domain must outlive the grid.
  CellGrid(const Domain &fluid_domain, const std::vector<Point> &points) : domain(fluid_domain) {
    for (std::size_t i = 0; i < points.size(); ++i)
      cells[key(cell_of(points[i]))].push_back(i);
  }

  /// The points in each cell that has any.
  std::unordered_map<Key, std::vector<int>> cells;

  /// Calls f(point) for those in the cells that come within a distance of a place.
  template <typename Function>
  void for_each_near(const Point &place, double distance, const Function &f) const {
    for_each_near(Box{place, place}, distance, f);
  }
  template <typename Function>
  void for_each_near(const Box &region, double distance, const Function &f) const {
    const Point reach{distance, distance, domain.dim == 3 ? distance : 0};
    for_each_index(cell_of(region.lower - reach), cell_of(region.upper + reach),
                   [&](const Index &cell) {
                     if (const auto found = cells.find(key(cell)); found != cells.end())
                       for (const int point : found->second)
                         f(point);
                   });
  }

  static Index cell_of(const Point &place) {
    return {int(std::floor(place[0])), int(std::floor(place[1])), int(std::floor(place[2]))};
  }

  /// Of a cell or a vertex. It is the same for periodic images.
  Key key(Index cell) const {
    for (int d = 0; d < domain.dim; ++d) {
      const int period = domain.periodic[d] ? domain.finest_cells(d) : 0;
      cell[d] = period > 0 ? (cell[d] % period + period) % period : cell[d] & ((1 << 21) - 1);
    }
    return key_of(cell);
  }

private:
  const Domain &domain;
};

} // namespace immersa
