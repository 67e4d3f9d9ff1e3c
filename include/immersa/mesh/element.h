#pragma once

#include <immersa/mesh/quadrature.h>

#include <string>

namespace immersa {

/// Zero stays zero.
inline Point unit(const Point &vector) {
  return 1 / std::max(norm(vector), 1e-300) * vector;
}

/// Shape functions at a set of points: entry [q * n_nodes + a] is that of node a at point q.
struct ShapeTable {
  int n_nodes = 0;
  std::vector<double> values;
  std::vector<Point> gradients;
};

/// deal.II's FE_Q or FE_SimplexP of degree 1 or 2 and its reference cell, as flat tables.
///
/// Corners and faces have deal.II's numbers, and so have a simplex's nodes: its corners, then the
/// edges 01, 12, 20, 03, 13, 23. A cube's nodes are numbered with x varying fastest.
///
/// A thin element is a segment or a triangle in a space of higher dimension. Its first faces are
/// its ends or edges. Then comes the cell itself as seen from the outer side, and unless it is a
/// fibre in 3D, as seen from the inner side.
class Element {
public:
  /// A face as origin + s * tangents[0] + t * tangents[1], with the cross product of the tangents
  /// pointing outwards. In 2D the second tangent is the z axis.
  struct Face {
    Point origin;
    std::array<Point, 2> tangents;
    std::vector<int> nodes;
    std::vector<int> corners;

    /// Outwards, and of any length.
    Point normal() const { return cross(tangents[0], tangents[1]); }
  };

  /// Two corner nodes. `axis` is the one that a cube's edge follows, and 0 in a simplex.
  struct Edge {
    int start, end, axis;
  };

  Element() : Element(2, false, 1) {}
  Element(int dimension, bool is_simplex, int polynomial_degree, int space_dimension = 0);

  int dim, space_dim;
  bool simplex;
  int degree;
  std::vector<Point> nodes;
  std::vector<int> corners; ///< the nodes that the element of degree 1 has, in its order
  std::vector<Edge> edges;
  std::vector<Face> faces;
  std::vector<int> shape_numbers; ///< deal.II's number for the shape function of each node

  int n_nodes() const { return nodes.size(); }
  std::string name() const { return (simplex ? "P" : "Q") + std::to_string(degree); }
  Element with_degree(int other) const { return {dim, simplex, other, space_dim}; }

  bool is_thin() const { return dim < space_dim; }
  bool is_fiber() const { return dim + 1 < space_dim; }
  int outer_side() const { return dim + 1; }
  int inner_side() const { return dim + 2; }
  bool is_side(int face) const { return is_thin() && face >= outer_side(); }

  /// The node at a position in the unit cell, or -1.
  int node_at(const Point &position) const;

  Point center() const;
  Point center_of(int face) const;

  /// What a node or a face becomes when x and y change places, or a segment's ends do. That
  /// turns a cell inside out.
  int mirrored_node(int node) const;
  int mirrored_face(int face) const;

  /// The nearest point of the unit cell, roughly.
  Point clamp(Point position) const;

  ShapeTable tabulate(const std::vector<Point> &points) const;

  /// A rule that integrates the mass matrix of an undistorted cell.
  Quadrature quadrature() const;

  /// The like for a face: points in the cell's coordinates, weights in the face's.
  Quadrature face_quadrature(int face) const;
};

} // namespace immersa
