#pragma once

#include <immersa/mesh/element.h>

namespace immersa {

/// The angle by which a thin solid turns about an edge, and its derivatives. In a curve the edge is
/// a point.
struct Fold {
  double angle;
  /// By the cell's node across from the edge, by the neighbour's, and by the edge's end.
  Point of_apex, of_wing, of_end;
};

/// `apex`, `wing` and `edge` are vectors from the edge's start. For a curve, `edge` is the axis to
/// turn about.
inline Fold compute_fold(const Point &apex, const Point &wing, const Point &edge) {
  const double square = dot(edge, edge), a = dot(apex, edge) / square, b = dot(wing, edge) / square;
  const Point axis = 1 / std::sqrt(square) * edge, inwards = a * edge - apex,
              outwards = wing - b * edge;
  const Point of_apex = 1 / dot(inwards, inwards) * cross(axis, inwards);
  const Point of_wing = 1 / dot(outwards, outwards) * cross(axis, outwards);
  return {std::atan2(dot(axis, cross(inwards, outwards)), dot(inwards, outwards)), of_apex, of_wing,
          -a * of_apex - b * of_wing};
}

} // namespace immersa
