#pragma once

#include <immersa/fluid/mesh/domain.h>

namespace immersa {

/// Moves a surface off the lines and nodes of a lattice, so that none meets an edge of it.
inline Point find_nudge(int dim) {
  return {0.9137e-4, 1.3719e-4, dim == 3 ? 0.7549e-4 : 0};
}

/// Calls f(line, place) for each line of the integer lattice along an axis that passes through a
/// triangle; in 2D through the segment between the first two corners. A line is named by its point
/// at zero.
template <typename Function>
void for_each_crossing(int dim, const std::array<Point, 3> &corners, int axis, const Function &f) {
  Box bounds;
  for (const Point &corner : corners)
    bounds.include(corner);
  Index first{}, last{};
  for (int d = 0; d < dim; ++d)
    if (d != axis) {
      first[d] = std::ceil(bounds.lower[d]);
      last[d] = std::floor(bounds.upper[d]);
    }
  for_each_index(first, last, [&](const Index &line) {
    const Point p = to_point(line);
    const Point a = corners[0] - p, b = corners[1] - p, c = corners[2] - p;
    const Point weights = dim == 2 ? Point{b[1 - axis], -a[1 - axis], 0}
                                   : Point{cross(b, c)[axis], cross(c, a)[axis], cross(a, b)[axis]};
    const double sum = weights[0] + weights[1] + weights[2];
    if (sum != 0 && weights[0] * sum >= 0 && weights[1] * sum >= 0 && weights[2] * sum >= 0)
      f(line, dot(weights, {a[axis], b[axis], c[axis]}) / sum);
  });
}

} // namespace immersa
