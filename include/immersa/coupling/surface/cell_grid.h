#pragma once

#include <immersa/base/key_numbers.h>
#include <immersa/fluid/mesh/domain.h>

#include <numeric>

namespace immersa {

/// Sorts points, which are in cells from the box's corner, by the cell that they lie in.
class CellGrid {
public:
  /// The domain must outlive the grid.
  CellGrid(const Domain &fluid_domain, const std::vector<Point> &points) : domain(fluid_domain) {
    std::vector<int> homes;
    homes.reserve(points.size());
    for (const Point &point : points)
      homes.push_back(numbers.add(key(cell_of(point))));
    starts.resize(numbers.size() + 1);
    for (const int home : homes)
      ++starts[home];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    members.resize(points.size());
    for (int i = int(points.size()) - 1; i >= 0; --i)
      members[--starts[homes[i]]] = i;
  }

  /// The points, cell by cell; and where each cell that has any starts, with the end.
  std::vector<int> members, starts;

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
                     if (const int home = numbers.find(key(cell)); home >= 0)
                       for (int k = starts[home]; k < starts[home + 1]; ++k)
                         f(members[k]);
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
  KeyNumbers numbers;
};

} // namespace immersa
