#pragma once

#include <immersa/base/simd.h>
#include <immersa/mesh/element.h>

namespace immersa {

/// A cell's shape functions at the points of one rule, and the sums between nodes and points. On a
/// Q2 hexahedron these go one axis at a time. Each node and point has `n` values side by side.
class PointShapes {
public:
  /// One node, which is the point.
  PointShapes() = default;

  /// `table` is that of a Gauss rule with these counts along the axes.
  PointShapes(const Element &element, const ShapeTable &table, const Index &counts);

  /// values[q] = sum over a of shape_a(q) * nodal[a]
  template <int n>
  void evaluate(const Simd *nodal, Simd *values) const;

  /// The transpose.
  template <int n>
  void sum_against(const Simd *values, Simd *nodal) const;

private:
  int n_nodes = 1, n_points = 1;
  std::vector<double> shapes{1};          ///< [point][node]
  std::array<std::vector<Point>, 3> axes; ///< the three of a line at its points; or empty
};

} // namespace immersa
