#include <immersa/solid/element.h>

namespace immersa {

namespace {

struct Shape {
  double value;
  Point gradient;
};

/// The Lagrange polynomial of a node, as a product over coordinates that vanish on the faces: it
/// is zero on every plane of nodes between a face and the node.
Shape evaluate_shape(const Element &element, const Point &node, const Point &p) {
  Shape shape{1, {}};
  const auto multiply = [&](double offset, const Point &direction) {
    const double at_node = offset + dot(direction, node), here = offset + dot(direction, p);
    for (int plane = 0; plane < std::lround(at_node * element.degree); ++plane) {
      const double root = double(plane) / element.degree, slope = 1 / (at_node - root);
      const double factor = (here - root) * slope;
      shape = {shape.value * factor, factor * shape.gradient + shape.value * slope * direction};
    }
  };
  Point diagonal{};
  for (int d = 0; d < element.dim; ++d) {
    Point axis{};
    axis[d] = diagonal[d] = 1;
    multiply(0, axis);
    if (!element.simplex)
      multiply(1, -1 * axis);
  }
  if (element.simplex)
    multiply(1, -1 * diagonal);
  return shape;
}

std::vector<Point> make_nodes(int dim, bool simplex, int degree) {
  std::vector<Point> nodes;
  if (!simplex) {
    for_each_index({}, {degree, degree, dim == 3 ? degree : 0}, [&](const Index &i) {
      nodes.push_back(1.0 / degree * Point{double(i[0]), double(i[1]), double(i[2])});
    });
    return nodes;
  }
  nodes.resize(dim + 1);
  for (int d = 0; d < dim; ++d)
    nodes[d + 1][d] = 1;
  constexpr int edges[6][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
  for (int e = 0; degree == 2 && e < 3 * (dim - 1); ++e)
    nodes.push_back(0.5 * (nodes[edges[e][0]] + nodes[edges[e][1]]));
  return nodes;
}

Element::Face make_face(const Element &element, int f) {
  Element::Face face;
  std::vector<Point> corners;
  for (std::size_t c = 0; c < element.corners.size(); ++c)
    if (const Point &p = element.nodes[element.corners[c]];
        element.simplex ? int(c) != f : p[f / 2] == f % 2) {
      face.corners.push_back(element.corners[c]);
      corners.push_back(p);
    }
  face.origin = corners[0];
  face.tangents = {corners[1] - corners[0],
                   element.dim == 3 ? corners[2] - corners[0] : Point{0, 0, 1}};
  const Point normal = cross(face.tangents[0], face.tangents[1]);
  if (dot(normal, face.origin - element.center()) < 0) {
    if (element.dim == 3)
      std::swap(face.tangents[0], face.tangents[1]);
    else {
      face.origin = corners[1];
      face.tangents[0] = corners[0] - corners[1];
    }
  }
  for (int a = 0; a < element.n_nodes(); ++a)
    if (dot(normal, element.nodes[a] - face.origin) == 0)
      face.nodes.push_back(a);
  return face;
}

} // namespace

Element::Element(int dimension, bool is_simplex, int polynomial_degree)
    : dim(dimension), simplex(is_simplex), degree(polynomial_degree),
      nodes(make_nodes(dim, simplex, degree)) {
  for (const Point &corner : make_nodes(dim, simplex, 1))
    corners.push_back(node_at(corner));
  for (int i = 0; i < int(corners.size()); ++i)
    for (int j = 0; j < i; ++j)
      // Neighbouring corners of a cube differ in the bit of their axis.
      if (const int bits = i ^ j; simplex || (bits & (bits - 1)) == 0)
        edges.push_back({corners[j], corners[i], simplex ? 0 : bits / 2});
  for (int f = 0; f < (simplex ? dim + 1 : 2 * dim); ++f)
    faces.push_back(make_face(*this, f));
}

int Element::node_at(const Point &position) const {
  const auto at = std::find(nodes.begin(), nodes.end(), position);
  return at == nodes.end() ? -1 : at - nodes.begin();
}

Point Element::center() const {
  const double c = simplex ? 1.0 / (dim + 1) : 0.5;
  return {c, c, dim == 3 ? c : 0};
}

Point Element::clamp(Point position) const {
  for (double &coordinate : position)
    coordinate = std::clamp(coordinate, 0.0, 1.0);
  const double sum = position[0] + position[1] + position[2];
  return simplex && sum > 1 ? 1 / sum * position : position;
}

ShapeTable Element::tabulate(const std::vector<Point> &points) const {
  ShapeTable table{n_nodes(), {}, {}};
  for (const Point &p : points)
    for (const Point &node : nodes) {
      const Shape shape = evaluate_shape(*this, node, p);
      table.values.push_back(shape.value);
      table.gradients.push_back(shape.gradient);
    }
  return table;
}

Quadrature Element::quadrature() const {
  const int n = degree + 1;
  return simplex ? simplex_quadrature(dim, n) : cube_quadrature(dim, {n, n, n});
}

Quadrature Element::face_quadrature(int f) const {
  const int n = degree + 1;
  Quadrature rule = simplex ? simplex_quadrature(dim - 1, n) : cube_quadrature(dim - 1, {n, n, n});
  const Face &face = faces[f];
  for (Point &p : rule.points)
    p = face.origin + p[0] * face.tangents[0] + p[1] * face.tangents[1];
  return rule;
}

} // namespace immersa
