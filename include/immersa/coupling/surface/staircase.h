#pragma once

#include <immersa/base/geometry.h>
#include <immersa/base/simd.h>

/// The fluid's divergence-free field, as weights on its lattice of fluxes; see flux_balance.h.
///
/// Along its own axis a component has the cubic weights N. Across it has the weights T, whose
/// antiderivatives C are known. So the flux through a rectangle along the axes is exact, and costs
/// one stencil. A facet is replaced by a staircase of such rectangles. Its outline depends on each
/// edge alone (the Alexander-Whitney map), so the staircases of a closed surface are closed too.
namespace immersa::staircase {

using Quad = Lanes<4>;

/// The weights of `count` lattice entries along one axis, from `first`. Any further ones are zero.
struct Weights {
  int first = 0, count = 1;
  std::array<double, 8> values{1};
};

/// One coordinate of a point, in cells.
struct Coordinate {
  Coordinate() = default;
  explicit Coordinate(double place) : cell(std::floor(place)) {
    const double f = place - cell;
    // The first vertex's function has half of its area in the cell before.
    C = {1,
         1,
         1,
         1,
         1,
         0.5 + f * (3 + f * (2 * f - 4.5)),
         f * f * (3 - 2 * f),
         f * f * (2 * f - 1.5)};
  }

  Weights along() const { return {2 * cell - 1, 4, {1 - C[5], C[5] - C[6], C[6] - C[7], C[7]}}; }
  /// The values of C from the first node of cell `low`, which is at most two before this one.
  const double *from(int low) const { return &C[5 - 2 * (cell - low)]; }

  int cell = 0;
  std::array<double, 13> C{}; ///< from five nodes before this cell
};
using Place = std::array<Coordinate, 3>;

inline Place locate(const Point &cells) {
  return {Coordinate(cells[0]), Coordinate(cells[1]), Coordinate(cells[2])};
}

/// The integral of T from a to b, which may be two cells apart.
inline Weights between(const Coordinate &a, const Coordinate &b) {
  const int low = std::min(a.cell, b.cell);
  const double *from = a.from(low), *to = b.from(low);
  Weights weights{2 * low, 2 * std::abs(a.cell - b.cell) + 3, {}};
  store(load<Quad>(to) - load<Quad>(from), &weights.values[0]);
  store(load<Quad>(to + 4) - load<Quad>(from + 4), &weights.values[4]);
  return weights;
}

/// Calls f(component, x, y, factor) with the terms of the flux through a segment in a plane.
template <typename Function>
void through_segment(const Place &a, const Place &b, const Function &f) {
  f(0, a[0].along(), between(a[1], b[1]), 1.0);
  f(1, between(a[0], b[0]), b[1].along(), -1.0);
}

} // namespace immersa::staircase
