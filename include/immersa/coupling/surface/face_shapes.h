#pragma once

#include <immersa/mesh/element.h>

namespace immersa {

/// A place on a face of a cell, along its two tangents. In 2D the second is zero.
using FacePoint = std::array<double, 2>;

/// The shape functions on the faces of an element, and a Gauss rule that integrates the volume
/// which a face sweeps exactly.
class FaceShapes {
public:
  static constexpr int max_size = 9;
  /// A number for each node, or for each Gauss point.
  using Values = std::array<double, max_size>;

  explicit FaceShapes(const Element &element);

  int dim; ///< of the face
  bool is_triangle;
  int degree;
  std::vector<FacePoint> nodes;

  struct GaussPoint {
    double weight;
    Values shapes;
    std::array<Values, 2> slopes;
  };
  std::vector<GaussPoint> points;

  Values evaluate(const FacePoint &at) const;
  /// The integrals of the shape functions over a segment or a triangle within the face.
  Values integrate(const std::array<FacePoint, 3> &corners) const;
  /// Weights for the Gauss points that integrate over a part of the face, given integrate() of that
  /// part. Those of all parts add up to the rule's own.
  Values weigh(const Values &integrals) const;

private:
  std::vector<Values> duals; ///< by point
};

} // namespace immersa
