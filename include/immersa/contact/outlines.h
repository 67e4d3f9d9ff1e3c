#pragma once

#include <immersa/contact/surfaces.h>

namespace immersa {

/// A flat cylinder around a piece of a surface. Unlike a box, it is as tight at any slant.
struct Disc {
  Point center, normal; ///< the normal is zero for a fibre, which makes this a ball
  double radius = 0, half_thickness = 0;

  /// No more than the square of the distance to the piece.
  double bound_square_distance(const Point &point) const {
    const Point way = point - center;
    const double height = dot(way, normal);
    const double above = std::max(std::abs(height) - half_thickness, 0.0);
    const double lateral = dot(way, way) - height * height;
    const double beside = lateral > radius * radius ? std::sqrt(lateral) - radius : 0;
    return above * above + beside * beside;
  }
};

/// The surfaces at one time, with a disc around each face and facet.
struct Outlines {
  Outlines(const Surfaces &surfaces, const std::vector<Point> &positions);

  const std::vector<Point> &x;
  std::vector<Point> normals; ///< at the nodes, as by Surfaces::compute_normals()
  std::vector<Disc> faces, facets;
  std::vector<int> first_facets; ///< of each face
};

} // namespace immersa
