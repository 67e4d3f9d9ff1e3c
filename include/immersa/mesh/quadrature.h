#pragma once

#include <immersa/base/geometry.h>

#include <vector>

namespace immersa {

/// Points and weights on the unit cube or the unit simplex.
struct Quadrature {
  std::vector<Point> points;
  std::vector<double> weights;

  int size() const { return points.size(); }
};

/// The Gauss rule with counts[d] points along axis d.
Quadrature cube_quadrature(int dim, const Index &counts);

/// A rule with positive weights and about `n` points along an edge. Up to n = 3 it is symmetric and
/// exact to degree 2n - 1.
Quadrature simplex_quadrature(int dim, int n);

} // namespace immersa
