#pragma once

#include <immersa/solid/quadrature.h>

#include <string>

namespace immersa {

/// Shape functions at a set of points: entry [q * n_nodes + a] is that of node a at point q.
struct ShapeTable {
  int n_nodes = 0;
  std::vector<double> values;
  std::vector<Point> gradients;
};

/// A Lagrange element of degree 1 or 2 on the unit cube (Q) or the unit simplex (P).
///
/// A cube's nodes are numbered with x varying fastest, and its faces as the sides of a box.
/// A simplex has its corners first, then the edges 01, 12, 20, 03, 13, 23; face f lies opposite
/// corner f.
class Element {
public:
  /// A face as origin + s * tangents[0] + t * tangents[1], with the cross product of the tangents
  /// pointing outwards. In 2D the second tangent is the z axis.
  struct Face {
    Point origin;
    std::array<Point, 2> tangents;
    std::vector<int> nodes;
    std::vector<int> corners;
  };

  /// Two corner nodes. `axis` is the one that a cube's edge follows, and 0 in a simplex.
  struct Edge {
    int start, end, axis;
  };

  Element() : Element(2, false, 1) {}
  Element(int dimension, bool is_simplex, int polynomial_degree);

  int dim;
  bool simplex;
  int degree;
  std::vector<Point> nodes;
  std::vector<int> corners; ///< the nodes that the element of degree 1 has, in its order
  std::vector<Edge> edges;
  std::vector<Face> faces;

  int n_nodes() const { return nodes.size(); }
  std::string name() const { return (simplex ? "P" : "Q") + std::to_string(degree); }
  Element with_degree(int other) const { return {dim, simplex, other}; }

  /// The node at a position in the unit cell, or -1.
  int node_at(const Point &position) const;

  Point center() const;

  /// The nearest point of the unit cell, roughly.
  Point clamp(Point position) const;

  ShapeTable tabulate(const std::vector<Point> &points) const;

  /// A rule that integrates the mass matrix of an undistorted cell.
  Quadrature quadrature() const;

  /// The like for a face: points in the cell's coordinates, weights in the face's.
  Quadrature face_quadrature(int face) const;
};

} // namespace immersa
