#include <immersa/mesh/element.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <numeric>

namespace immersa {

namespace {

template <int dim>
const dealii::FiniteElement<dim> &finite_element(const Element &element) {
  static const dealii::FE_Q<dim> cubes[] = {dealii::FE_Q<dim>(1), dealii::FE_Q<dim>(2)};
  static const dealii::FE_SimplexP<dim> simplices[] = {dealii::FE_SimplexP<dim>(1),
                                                       dealii::FE_SimplexP<dim>(2)};
  if (element.simplex && dim > 1)
    return simplices[element.degree - 1];
  return cubes[element.degree - 1];
}

/// All nodes lie at halves, which are exact, so that they can be compared.
template <int dim>
Point to_node(const dealii::Point<dim> &point) {
  Point node{};
  for (int d = 0; d < dim; ++d)
    node[d] = std::round(2 * point[d]) / 2;
  return node;
}

Element::Face make_face(const Element &element, const std::vector<int> &corners) {
  const auto corner = [&](int i) { return element.nodes[corners[i]]; };
  Element::Face face{corner(0), {corner(1) - corner(0), Point{0, 0, 1}}, {}, corners};
  if (element.dim == 3)
    face.tangents[1] = corner(2) - corner(0);
  if (dot(face.normal(), face.origin - element.center()) < 0) {
    if (element.dim == 3)
      std::swap(face.tangents[0], face.tangents[1]);
    else {
      face.origin = corner(1);
      face.tangents[0] = corner(0) - corner(1);
    }
  }
  for (int a = 0; a < element.n_nodes(); ++a)
    if (dot(face.normal(), element.nodes[a] - face.origin) == 0)
      face.nodes.push_back(a);
  return face;
}

template <int dim>
void fill_tables(Element &element) {
  const dealii::FiniteElement<dim> &fe = finite_element<dim>(element);
  const auto node_of = [&](int shape) { return to_node(fe.unit_support_point(shape)); };
  element.shape_numbers.resize(fe.n_dofs_per_cell());
  std::iota(element.shape_numbers.begin(), element.shape_numbers.end(), 0);
  if (!element.simplex)
    std::sort(element.shape_numbers.begin(), element.shape_numbers.end(), [&](int a, int b) {
      return dot(node_of(a) - node_of(b), {1, 3, 9}) < 0;
    });
  for (const int shape : element.shape_numbers)
    element.nodes.push_back(node_of(shape));

  dealii::Triangulation<dim> unit;
  dealii::GridGenerator::reference_cell(unit, fe.reference_cell());
  const auto cell = unit.begin_active();
  const auto corners_of = [&](const auto &entity) {
    std::vector<int> corners;
    for (const unsigned int v : entity->vertex_indices())
      corners.push_back(element.node_at(to_node(entity->vertex(v))));
    std::sort(corners.begin(), corners.end());
    return corners;
  };
  element.corners = corners_of(cell);
  for (const unsigned int f : cell->face_indices())
    element.faces.push_back(make_face(element, corners_of(cell->face(f))));
  for (const unsigned int l : cell->line_indices()) {
    const std::vector<int> ends = corners_of(cell->line(l));
    const Point along = element.nodes[ends[1]] - element.nodes[ends[0]];
    element.edges.push_back({ends[0], ends[1], element.simplex ? 0 : int(dot(along, {0, 1, 2}))});
  }
}

void fill_segment_tables(Element &element) {
  const dealii::FiniteElement<1> &fe = finite_element<1>(element);
  for (unsigned int shape = 0; shape < fe.n_dofs_per_cell(); ++shape) {
    element.shape_numbers.push_back(shape);
    element.nodes.push_back(to_node(fe.unit_support_point(shape)));
  }
  const Point y{0, 1, 0}, z{0, 0, 1};
  element.corners = {0, 1};
  element.edges = {{0, 1, 0}};
  element.faces = {{{}, {z, y}, {0}, {0}}, {{1, 0, 0}, {y, z}, {1}, {1}}};
}

void add_sides(Element &element) {
  const Point x{1, 0, 0}, y{0, 1, 0}, z{0, 0, 1};
  const auto add = [&](const Point &origin, const Point &first, const Point &second) {
    element.faces.push_back({origin, {first, second}, element.shape_numbers, element.corners});
  };
  add({}, x, element.dim == 2 ? y : z);
  if (element.dim == 2)
    add({}, y, x);
  else if (!element.is_fiber())
    add(x, -1 * x, z);
}

template <int dim>
ShapeTable tabulate_shapes(const Element &element, const std::vector<Point> &points) {
  const dealii::FiniteElement<dim> &fe = finite_element<dim>(element);
  ShapeTable table{element.n_nodes(), {}, {}};
  for (const Point &p : points) {
    dealii::Point<dim> point;
    for (int d = 0; d < dim; ++d)
      point[d] = p[d];
    for (const int shape : element.shape_numbers) {
      const dealii::Tensor<1, dim> gradient = fe.shape_grad(shape, point);
      table.values.push_back(fe.shape_value(shape, point));
      table.gradients.emplace_back();
      for (int d = 0; d < dim; ++d)
        table.gradients.back()[d] = gradient[d];
    }
  }
  return table;
}

Point mirrored(int dim, const Point &p) {
  return dim == 1 ? Point{1 - p[0], 0, 0} : Point{p[1], p[0], p[2]};
}

} // namespace

Element::Element(int dimension, bool is_simplex, int polynomial_degree, int space_dimension)
    : dim(dimension), space_dim(std::max(dim, space_dimension)), simplex(is_simplex),
      degree(polynomial_degree) {
  (dim == 1 ? fill_segment_tables : dim == 2 ? fill_tables<2> : fill_tables<3>)(*this);
  if (is_thin())
    add_sides(*this);
}

int Element::node_at(const Point &position) const {
  const auto at = std::find(nodes.begin(), nodes.end(), position);
  return at == nodes.end() ? -1 : at - nodes.begin();
}

Point Element::center() const {
  const double c = simplex ? 1.0 / (dim + 1) : 0.5;
  return {c, dim > 1 ? c : 0, dim == 3 ? c : 0};
}

Point Element::center_of(int face) const {
  Point sum{};
  for (const int a : faces[face].corners)
    sum += nodes[a];
  return 1.0 / faces[face].corners.size() * sum;
}

int Element::mirrored_node(int node) const {
  return node_at(mirrored(dim, nodes[node]));
}

int Element::mirrored_face(int face) const {
  int image = 0;
  while (center_of(image) != mirrored(dim, center_of(face)))
    ++image;
  return image;
}

Point Element::clamp(Point position) const {
  for (int d = 0; d < 3; ++d)
    position[d] = d < dim ? std::clamp(position[d], 0.0, 1.0) : 0;
  const double sum = position[0] + position[1] + position[2];
  return simplex && sum > 1 ? 1 / sum * position : position;
}

ShapeTable Element::tabulate(const std::vector<Point> &points) const {
  return (dim == 1   ? tabulate_shapes<1>
          : dim == 2 ? tabulate_shapes<2>
                     : tabulate_shapes<3>)(*this, points);
}

Quadrature Element::quadrature() const {
  const int n = degree + 1;
  return simplex ? simplex_quadrature(dim, n) : cube_quadrature(dim, {n, n, n});
}

Quadrature Element::face_quadrature(int f) const {
  const int n = degree + 1;
  const int own = is_side(f) ? dim : dim - 1;
  Quadrature rule = own == 0  ? Quadrature{{Point{}}, {1}}
                    : simplex ? simplex_quadrature(own, n)
                              : cube_quadrature(own, {n, n, n});
  const Face &face = faces[f];
  for (Point &p : rule.points)
    p = face.origin + p[0] * face.tangents[0] + p[1] * face.tangents[1];
  return rule;
}

} // namespace immersa
