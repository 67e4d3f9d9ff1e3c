#pragma once

#include <immersa/mesh/mesh.h>

namespace immersa {

// Linear meshes of simple curves and surfaces, whose nodes lie on the exact shape.

/// Straight pieces between some points, with `cells` in each. Its ends are "start" and "end".
SolidMesh make_line(int dim, const std::vector<Point> &points, const std::vector<int> &cells);

/// In 3D it lies in a plane of constant z.
SolidMesh make_circle(int dim, const Point &center, double radius, int cells);

/// An icosahedron with each edge cut into `parts`.
SolidMesh make_sphere(const Point &center, double radius, int parts);

/// Between four corners, with the first axis varying fastest. Its edges are named as the sides of a
/// box in 2D.
SolidMesh make_sheet(const std::vector<Point> &corners, int first_cells, int second_cells);

/// Makes one node of those that coincide, and drops the sides that no longer lie on the rim.
void join_seams(SolidMesh &mesh);

} // namespace immersa
