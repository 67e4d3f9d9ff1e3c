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
  explicit Coordinate(double place) : cell(std::floor(place)), f(place - cell) {
    // The first vertex's function has half of its area in the cell before.
    C = {1, 1, 1, 1, 0.5 + f * (3 + f * (2 * f - 4.5)), f * f * (3 - 2 * f), f * f * (2 * f - 1.5)};
  }

  Weights along() const { return {2 * cell - 1, 4, {1 - C[4], C[4] - C[5], C[5] - C[6], C[6]}}; }
  Weights across() const {
    return {2 * cell, 3, {3 * (1 - f) * (1 - 2 * f), 6 * f * (1 - f), 3 * f * (2 * f - 1)}};
  }

  int cell = 0;
  double f = 0;
  std::array<double, 12> C{}; ///< from two cells before this one
};
using Place = std::array<Coordinate, 3>;

inline Place locate(const Point &cells) {
  return {Coordinate(cells[0]), Coordinate(cells[1]), Coordinate(cells[2])};
}

/// The integral of across() from a to b, which may be two cells apart.
inline Weights between(const Coordinate &a, const Coordinate &b) {
  const int low = std::min(a.cell, b.cell);
  const double *from = &a.C[4 - 2 * (a.cell - low)], *to = &b.C[4 - 2 * (b.cell - low)];
  Weights weights{2 * low, 2 * std::abs(a.cell - b.cell) + 3, {}};
  store(load<Quad>(to) - load<Quad>(from), &weights.values[0]);
  store(load<Quad>(to + 4) - load<Quad>(from + 4), &weights.values[4]);
  return weights;
}

/// Calls f(component, x, y, z) with the weights of the velocity at a point.
template <int dim, typename Function>
void at_point(const Place &p, const Function &f) {
  f(0, p[0].along(), p[1].across(), dim == 3 ? p[2].across() : Weights());
  f(1, p[0].across(), p[1].along(), dim == 3 ? p[2].across() : Weights());
  if constexpr (dim == 3)
    f(2, p[0].across(), p[1].across(), p[2].along());
}

/// Calls f(component, x, y, z, factor) with the terms of the flux through a facet. Each must be
/// multiplied by the area of a cell's face across that component.
template <int dim, typename Function>
void through_facet(const Place &a, const Place &b, const Place &c, const Function &f) {
  if constexpr (dim == 2) {
    f(0, a[0].along(), between(a[1], b[1]), Weights(), 1.0);
    f(1, between(a[0], b[0]), b[1].along(), Weights(), -1.0);
  } else {
    // The mean over both directions gives each edge the same outline in both of its facets.
    for (const double sign : {0.5, -0.5}) {
      const Place &first = sign > 0 ? a : c, &last = sign > 0 ? c : a;
      const Weights x = between(first[0], b[0]), z = between(b[2], last[2]);
      f(0, first[0].along(), between(first[1], b[1]), z, sign);
      f(1, x, b[1].along(), z, -sign);
      f(2, x, between(b[1], last[1]), last[2].along(), sign);
    }
  }
}

} // namespace immersa::staircase
