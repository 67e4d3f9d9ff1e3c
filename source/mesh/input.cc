#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/symbols.h>
#include <immersa/mesh/conversion.h>
#include <immersa/mesh/input.h>
#include <immersa/mesh/subdivision.h>
#include <immersa/mesh/thin/cutting.h>
#include <immersa/mesh/thin/joints.h>

namespace immersa {

namespace {

constexpr int max_parts = 100;

/// Nothing for auto.
std::optional<int> read_parts(const Section &section) {
  const Parameter parameter{
      "Subdivisions", "auto",
      "The parts into which every edge is cut; the new nodes follow curved "
      "cells. auto [cuts a coarse mesh](choosing.md#the-solids-mesh) of exact volume. It is 1 "
      "for other solids, and in the static solver."};
  const std::optional<double> parts = section.number_or_default(parameter, {1, max_parts});
  if (!parts)
    return {};
  if (*parts != std::floor(*parts))
    section.reject(parameter.key, "expected a whole number");
  return std::clamp<int>(*parts, 1, max_parts);
}

/// Runs `make`, and records an InputError as a mistake in the shape's main key.
template <typename Function>
std::optional<SolidMesh> attempt(const ShapeInput &in, const Function &make) {
  try {
    return make();
  } catch (const InputError &error) {
    in.section.reject(in.shape == "file" ? "File" : "Cells", error.what());
    return {};
  }
}

std::optional<SolidMesh> cut(const ShapeInput &in, const SolidMesh &mesh) {
  if (!in.fits(mesh.n_cells(), mesh.element.dim))
    return {};
  const int degree = mesh.element.degree;
  return mesh.is_thin() ? subdivide(mesh, degree * in.parts[0], 1)
                        : subdivide(mesh, in.parts[0], degree);
}

/// The median of the cells' shortest edges.
double find_usual_edge(const SolidMesh &mesh) {
  std::vector<double> shortest;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const std::vector<double> edges = mesh.compute_node_spacings(cell, {1, 1, 1});
    shortest.push_back(*std::min_element(edges.begin(), edges.end()));
  }
  const auto middle = shortest.begin() + std::ptrdiff_t(shortest.size() / 2);
  std::nth_element(shortest.begin(), middle, shortest.end());
  return *middle;
}

double find_least(const Point &spacing, int dim) {
  return *std::min_element(spacing.begin(), spacing.begin() + dim);
}

/// Halves the edges that are long beside both the wanted spacing and the mesh's usual cell.
SolidMesh even_out(SolidMesh mesh, const Point &spacing, bool is_redrawn) {
  const double wanted = find_least(spacing, mesh.dim()), usual = find_usual_edge(mesh);
  if (is_redrawn)
    refine_surface(mesh, wanted);
  else
    halve_long_edges(mesh, usual > 2 * wanted ? 2 * usual : wanted);
  return mesh;
}

/// About how many refine_surface() adds. A needle gets a row of them, and a broad triangle a field.
double count_refined_nodes(const SolidMesh &mesh, double length) {
  double count = 0;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const std::vector<double> edges = mesh.compute_node_spacings(cell, {length, length, length});
    const auto [shortest, longest] = std::minmax_element(edges.begin(), edges.end());
    constexpr double overshoot = 1.44; // of halving, on average
    if (*longest > 1)
      count += (overshoot * *longest * std::max(overshoot * *shortest, 1.0) - 1) / 2;
  }
  return count;
}

void cut_to_box(SolidMesh &mesh, const Box &box) {
  const Box bounds = mesh.compute_bounds();
  const std::string extent =
      concat("lies between ", to_string(bounds.lower, 3), " and ", to_string(bounds.upper, 3));
  for (int d = 0; d < 3; ++d) {
    cut_off(mesh, d, box.lower[d], -1);
    cut_off(mesh, d, box.upper[d], 1);
  }
  if (mesh.n_cells() == 0)
    throw InputError("no facet is in the fluid's box: the surface " + extent +
                     ". Check Scale and Offset");
  if (const double slack = 1e-5 * norm(box.upper - box.lower);
      !box.contains(bounds.lower, slack) || !box.contains(bounds.upper, slack))
    mesh.notes.push_back(extent + ", and was cut off at the sides of the fluid's box");
}

SolidMesh convert_and_check(SolidMesh mesh, const Element &element) {
  mesh = convert_mesh(std::move(mesh), element);
  if (const int cell = mesh.find_inverted_cell(); cell >= 0)
    throw InputError(concat("as ", element.name(), ", the cell near ",
                            to_string(mesh.compute_centers()[cell], element.dim),
                            " is inverted; use more cells or another element"));
  return mesh;
}

} // namespace

MeshInput::MeshInput(const Section &solid) : shape(read_shape(solid.subsection("Mesh"))) {
  const Section &section = shape.section;
  const std::optional<int> parts = read_parts(section);
  is_automatic = !parts;
  const bool is_scaled =
      parts && shape.shape == "file" && !shape.files.empty() && !is_vertex_file(shape.files[0]);
  shape.parts.fill(is_scaled ? section.symbols().scale_count(*parts, 1) : parts.value_or(1));
  scale = section.number(
      {"Scale", "1", "Multiplies the coordinates, as for a mesh in other units."}, positive);
  offset = section.point({"Offset", "", "Is added to the coordinates, after Scale."});
  shape.convention.scale = scale;
  if (!section.has_mistakes())
    given = attempt(shape, [&] { return make_shape(shape); });

  if (section.is_reference() || section.has("Holes") || is_surface_file()) {
    const std::string word =
        section.choice({"Holes", "auto",
                        "In a surface from a file. In an STL file or a vessel, auto fills those of "
                        "a facet or two, and refuses larger ones, unless they lie on a side of the "
                        "box or are a Rim. In others it keeps them."},
                       {"auto", "keep", "fill"});
    holes = word == "auto" ? Holes::automatic : word == "keep" ? Holes::keep : Holes::fill;
    if (given && !is_surface_file())
      section.reject("Holes", "this is only for a surface of flat triangles from a file");
  }

  const bool simplices = given && given->element.simplex, thin = given && given->is_thin();
  const std::string name = solid.choice(
      {"Element",
       thin        ? "P1"
       : simplices ? "P2"
                   : "Q2",
       "Q for quadrilaterals and hexahedra, P for triangles and tetrahedra, and the "
       "degree. A file of triangles or tetrahedra defaults to P2. A thin solid is P1."},
      {"Q2", "Q1", "P2", "P1"});
  if (thin) {
    if (name != "P1")
      solid.reject("Element", "a curve or a surface is of P1 cells");
    element = given->element.with_degree(1);
    return;
  }
  if (simplices && name[0] == 'Q') {
    solid.reject("Element", "the mesh file has triangles or tetrahedra, which need P1 or P2");
    given.reset();
  }
  element = Element(shape.dim, name[0] == 'P', name[1] - '0');
}

bool MeshInput::is_surface_file() const {
  return given && shape.shape == "file" && given->is_thin() && given->element.dim == 2 &&
         given->element.degree == 1;
}

bool MeshInput::is_redrawn(const Point &spacing) const {
  return may_redraw && is_automatic && is_surface_file() &&
         scale * find_usual_edge(*given) <= 2 * find_least(spacing, 3);
}

/// A simplex's longer edges may be the diagonals of a cube, and then do not count.
Index MeshInput::find_fitting_parts(const Point &spacing) const {
  Index parts{1, 1, 1};
  if (!given || !is_automatic || is_of_points())
    return parts;
  const SolidMesh &mesh = *given;
  const int dim = mesh.element.dim;
  Point widest{};
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const std::vector<double> edges = mesh.compute_node_spacings(cell, spacing);
    if (shape.shape == "sheet" && dim == 2)
      for (int axis = 0; axis < 2 && cell % 2 == 0; ++axis) // its first two edges follow the axes
        widest[axis] = std::max(widest[axis], edges[axis]);
    else if (mesh.element.simplex) {
      std::vector<double> sorted = edges;
      std::sort(sorted.begin(), sorted.end());
      widest[0] = std::max({widest[0], sorted[dim - 1], sorted.back() / std::sqrt(dim)});
    } else
      for (std::size_t e = 0; e < edges.size(); ++e) {
        const auto [start, end, axis] = mesh.element.edges[e];
        const int *nodes = mesh.nodes_of(cell);
        const int part = shape.find_part(axis, mesh.nodes[nodes[start]], mesh.nodes[nodes[end]]);
        widest[part] = std::max(widest[part], edges[e]);
      }
  }
  for (int d = 1; d < dim; ++d)
    if (widest[d] == 0)
      widest[d] = widest[d - 1];
  for (int d = 0; d < dim; ++d)
    parts[d] = std::ceil(std::clamp<double>(
        widest[d] * scale * (is_thin() ? 1 : 1.0 * mesh.element.degree / element.degree) - 1e-6, 1,
        dim == 1    ? 1e6
        : is_thin() ? 1e4
                    : max_parts));
  return parts;
}

double MeshInput::count_added_nodes(const Point &spacing) const {
  if (!given)
    return 0;
  if (is_redrawn(spacing))
    return count_refined_nodes(*given, find_least(spacing, 3) / scale);
  const Index parts = find_fitting_parts(spacing);
  const double n_cubes =
      given->n_cells() / (!given->element.simplex ? 1.0 : std::tgamma(element.dim + 1));
  return n_cubes * std::pow(element.degree, element.dim) *
         (1.0 * parts[0] * parts[1] * parts[2] - 1);
}

void MeshInput::place_nodes() {
  for (Point &node : given->nodes)
    node = scale * node + offset;
  given->point_length *= scale;
  scale = 1;
  offset = {};
}

SolidMesh MeshInput::preview() const {
  SolidMesh mesh = given.value_or(SolidMesh());
  for (Point &node : mesh.nodes)
    node = scale * node + offset;
  return mesh;
}

void MeshInput::fit_to_box(const Box &box, bool is_wall, const std::vector<Rim> &rims) {
  if (!is_surface_file() || !(given->is_of_facets || !rims.empty() || fills_holes()))
    return;
  place_nodes();
  given = attempt(shape, [&] {
    if (is_wall && !box.empty() && given->is_of_facets)
      cut_to_box(*given, box);
    mend_holes(*given, box.empty() && holes == Holes::automatic ? Holes::keep : holes, box, rims);
    return std::move(*given);
  });
}

SolidMesh MeshInput::make(const std::optional<Point> &spacing) && {
  const bool is_file = shape.shape == "file";
  if (given && is_file && is_thin() && !is_of_points() && given->element.degree == 1 && spacing &&
      is_automatic) {
    place_nodes();
    const bool redraws = is_redrawn(*spacing);
    given = attempt(shape, [&] { return even_out(std::move(*given), *spacing, redraws); });
  }
  const Index fitting = spacing ? find_fitting_parts(*spacing) : Index{1, 1, 1};
  if (fitting != Index{1, 1, 1})
    shape.parts = fitting;
  // A shape is made anew, so that its new nodes lie on its exact surface.
  if (given && (is_file ? shape.parts : fitting) != Index{1, 1, 1})
    given = attempt(shape, [&] { return is_file ? cut(shape, *given) : make_shape(shape); });
  if (!given)
    return {};
  place_nodes();
  if (is_file && is_thin())
    add_thin_sides(*given);
  return attempt(shape, [&] { return convert_and_check(std::move(*given), element); })
      .value_or(SolidMesh());
}

} // namespace immersa
