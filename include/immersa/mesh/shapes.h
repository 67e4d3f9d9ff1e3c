#pragma once

#include <immersa/mesh/mesh.h>

namespace immersa {

// Meshes of simple bodies, all of Q2 cells whose nodes lie on the exact shape. Each cell that
// the counts ask for is cut into `parts` along every edge, or along each of its axes.

/// `corners` has all 2^dim of them, with x varying fastest. Sides are named as those of a box.
SolidMesh make_box(int dim, const std::vector<Point> &corners, const Index &cells,
                   const Index &parts);

/// A disk or a ball with about `across` cells on a diameter. Its side is "outer".
SolidMesh make_ball(int dim, const Point &center, double radius, int across, int parts);

/// Concentric layers, from the inside: layer i lies between radii[i] and radii[i + 1], has
/// cells[i] cells through it, and is the region "layer i+1" or just "i+1".
struct Layers {
  Point center;
  std::vector<double> radii;
  std::vector<int> cells;
  int around;       ///< cells on a circle, or on the part of it
  double turns = 1; ///< that part, for a tube
};

/// A hollow ball, with sides "inner" and "outer". Its parts are those along the radius and across
/// it.
SolidMesh make_hollow_ball(const Layers &layers, int radial_parts, int parts);

/// The wall between two ellipsoids about the last axis, up to a plane across it. Its sides are
/// "inner", "outer" and "base". In 2D it has no cells `around`.
struct Ellipsoids {
  Point center;
  std::array<double, 2> radii, long_radii; ///< the inner and the outer
  double cut;                              ///< the plane's height above the centre
  int through, around, along;
};
SolidMesh make_ellipsoid(int dim, const Ellipsoids &wall, int radial_parts, int parts);

/// A tube along z, with sides "inner", "outer", "back" and "front"; in 2D a ring. Its axes are the
/// radius, the angle and z. A part of one begins on the x axis, and also has "start" and "end".
SolidMesh make_tube(int dim, const Layers &layers, double length, int along, const Index &parts);

} // namespace immersa
