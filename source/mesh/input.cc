#include <immersa/base/errors.h>
#include <immersa/base/memory.h>
#include <immersa/base/text.h>
#include <immersa/mesh/conversion.h>
#include <immersa/mesh/formats/mesh_file.h>
#include <immersa/mesh/input.h>
#include <immersa/mesh/shapes.h>
#include <immersa/mesh/subdivision.h>

#include <numeric>

namespace immersa {

struct MeshInput::Shape {
  Section section;
  int dim;
  std::string shape;
  std::vector<Point> corners;
  std::vector<int> cells;
  Point center;
  std::vector<double> radii;
  std::vector<double> length;
  std::vector<double> long_radii;
  double cut;
  std::vector<std::string> files;
  Index parts; ///< along each axis of a cell

  /// Records a mistake unless `condition` holds. Returns whether there is none so far.
  bool require(bool condition, const char *key, const std::string &cause) const {
    if (!condition)
      section.reject(key, cause);
    return !section.has_mistakes();
  }

  /// Which of the parts cuts an edge that runs along its cell's `axis`. Where the cells' axes do
  /// not line up, the edges share one.
  int find_part(int axis, const Point &start, const Point &end) const {
    if (shape == "shell" && dim == 3)
      return std::abs(norm(start - center) - norm(end - center)) > norm(end - start) / 2 ? 0 : 1;
    if (shape == "ellipsoid")
      return std::min(axis, 1);
    return shape == "ball" || shape == "file" ? 0 : axis;
  }

  bool fits(double n_coarse_cells) const {
    // Every rank makes the whole mesh; the run needs many times more, spread over the ranks.
    const double n_cells = n_coarse_cells * parts[0] * parts[1] * (dim == 3 ? parts[2] : 1);
    const double bytes = n_cells * (dim == 2 ? 1000 : 3000);
    const bool is_small = n_cells < 1e7 && bytes < available_memory();
    return require(
        is_small, n_cells == n_coarse_cells ? "Cells" : "Subdivisions",
        concat(
            "a solid of ", n_cells,
            " cells does not fit in memory or in the index type; the limit is 10 million cells"));
  }
};

namespace {

using ShapeInput = MeshInput::Shape;

std::optional<SolidMesh> box(const ShapeInput &in) {
  const std::size_t n = 1 << in.dim;
  in.require(in.corners.size() == 2 || in.corners.size() == n, "Corners",
             concat("a box needs two opposite corners, or all ", n, " with x varying fastest"));
  if (!in.require(int(in.cells.size()) == in.dim, "Cells",
                  concat("a box needs ", in.dim, " numbers of cells, one for each axis")))
    return {};
  const Index cells{in.cells[0], in.cells[1], in.dim == 3 ? in.cells[2] : 1};
  if (!in.fits(1.0 * cells[0] * cells[1] * cells[2]))
    return {};
  std::vector<Point> corners = in.corners;
  if (corners.size() == 2) {
    Box bounds;
    bounds.include(corners[0]);
    bounds.include(corners[1]);
    corners.resize(n);
    for (std::size_t c = 0; c < n; ++c)
      for (int d = 0; d < 3; ++d)
        corners[c][d] = (c >> d) & 1 ? bounds.upper[d] : bounds.lower[d];
  }
  const char *folded = "these corners make a flat or folded body. List them with x varying "
                       "fastest, then y: not around the outline";
  SolidMesh outline{Element(in.dim, false, 1), corners, std::vector<int>(n)};
  std::iota(outline.cell_nodes.begin(), outline.cell_nodes.end(), 0);
  Index parts = in.parts;
  if (outline.reorient()[0])
    std::swap(parts[0], parts[1]);
  if (!in.require(outline.find_inverted_cell() < 0, "Corners", folded))
    return {};
  return make_box(in.dim, corners, cells, parts);
}

std::optional<SolidMesh> ball(const ShapeInput &in) {
  in.require(in.radii.size() == 1, "Radii", "a ball needs one radius");
  const bool one_count =
      !in.cells.empty() && std::equal(in.cells.begin() + 1, in.cells.end(), in.cells.begin());
  if (!in.require(one_count, "Cells", "a ball needs one number: the cells on a diameter") ||
      !in.fits(std::pow(in.cells[0], in.dim)))
    return {};
  return make_ball(in.dim, in.center, in.radii[0], in.cells[0], in.parts[0]);
}

std::optional<SolidMesh> layered(const ShapeInput &in) {
  const bool tube = in.shape == "tube" && in.dim == 3;
  const bool increasing = std::adjacent_find(in.radii.begin(), in.radii.end(),
                                             std::greater_equal<>()) == in.radii.end();
  in.require(!tube || in.length.size() == 1, "Length", "a tube needs one length");
  if (!in.require(in.radii.size() >= 2 && increasing, "Radii",
                  "a " + in.shape + " needs two or more increasing radii"))
    return {};
  const int n_layers = in.radii.size() - 1, n_radial = int(in.cells.size()) - (tube ? 2 : 1);
  if (!in.require((n_radial == 1 || n_radial == n_layers) && in.cells[n_radial] >= 3, "Cells",
                  concat("a ", in.shape,
                         " needs the cells through each layer (one number, or one for each layer), "
                         "then at least 3 around",
                         tube ? ", then along" : "")))
    return {};
  Layers layers{
      in.center, in.radii, {in.cells.begin(), in.cells.begin() + n_radial}, in.cells[n_radial]};
  layers.cells.resize(n_layers, in.cells[0]);
  const double in_plane =
      std::accumulate(layers.cells.begin(), layers.cells.end(), 0.0) * layers.around;
  if (!in.fits(in_plane * (tube ? in.cells.back() : in.dim == 3 ? layers.around * 0.4 : 1)))
    return {};
  if (tube)
    return make_tube(3, layers, in.length[0], in.cells.back(), in.parts);
  return in.dim == 2 ? make_tube(2, layers, 0, 1, in.parts)
                     : make_hollow_ball(layers, in.parts[0], in.parts[1]);
}

std::optional<SolidMesh> ellipsoid(const ShapeInput &in) {
  for (const auto &[key, radii] : {std::pair{"Radii", &in.radii}, {"Long radii", &in.long_radii}})
    in.require(radii->size() == 2 && (*radii)[0] < (*radii)[1], key,
               "an ellipsoid needs the inner one and a larger outer one");
  if (!in.require(int(in.cells.size()) == in.dim, "Cells",
                  concat("an ellipsoid needs the cells through its wall, ",
                         in.dim == 3 ? "around it, " : "", "and from the apex to the base")) ||
      !in.require(std::abs(in.cut) < 0.95 * in.long_radii[0], "Cut",
                  "the plane must pass through the inner ellipsoid, clear of its ends"))
    return {};
  const Ellipsoids wall{in.center,
                        {in.radii[0], in.radii[1]},
                        {in.long_radii[0], in.long_radii[1]},
                        in.cut,
                        in.cells[0],
                        in.dim == 3 ? in.cells[1] : 2,
                        in.cells.back()};
  if (!in.fits(1.0 * wall.through * wall.around * (wall.along + wall.around / 16.0)))
    return {};
  return make_ellipsoid(in.dim, wall, in.parts[0], in.parts[1]);
}

std::optional<SolidMesh> cut(const ShapeInput &in, const SolidMesh &mesh) {
  if (!in.fits(mesh.n_cells()))
    return {};
  return subdivide(mesh, in.parts[0], mesh.element.degree);
}

std::optional<SolidMesh> from_file(const ShapeInput &in) {
  if (!in.require(!in.files.empty(), "File", "Shape = file needs the path of a mesh file"))
    return {};
  SolidMesh mesh = read_mesh_file(in.files[0], in.dim, {in.files.begin() + 1, in.files.end()});
  if (in.parts[0] == 1)
    return mesh;
  return cut(in, mesh);
}

std::optional<SolidMesh> make_shape(const ShapeInput &in) {
  return in.shape == "box"         ? box(in)
         : in.shape == "ball"      ? ball(in)
         : in.shape == "ellipsoid" ? ellipsoid(in)
         : in.shape == "file"      ? from_file(in)
                                   : layered(in);
}

constexpr int max_parts = 100;

/// Nothing for auto.
std::optional<int> read_parts(const Section &section) {
  const Parameter parameter{
      "Subdivisions", "auto",
      "The parts into which every edge is cut; the new nodes follow curved "
      "cells. auto fits a solid of exact volume to the fluid's cells. It is 1 "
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

SolidMesh convert_and_check(SolidMesh mesh, const Element &element) {
  mesh = convert_mesh(std::move(mesh), element);
  if (const int cell = mesh.find_inverted_cell(); cell >= 0)
    throw InputError(concat("as ", element.name(), ", the cell near ",
                            to_string(mesh.compute_centers()[cell], element.dim),
                            " is inverted; use more cells or another element"));
  return mesh;
}

ShapeInput read_shape(const Section &section) {
  return {
      section,
      section.dimension(),
      section.choice(
          {"Shape", section.has("File") ? "file" : "box", "The body; file if File is set."},
          {"box", "ball", "shell", "tube", "ellipsoid", "file"}),
      section.points({"Corners", "", "box: two opposite corners, or all with x varying fastest."}),
      section.counts({"Cells", "",
                      "box: one number for each axis. ball: the cells on a diameter. shell and "
                      "tube: through each layer (one number, or one for each layer), around, and "
                      "for a 3D tube along. ellipsoid: through, in 3D around, and along. P "
                      "elements split each into 2 or 6."},
                     1),
      section.point(
          {"Center", "", "Of all but a box and a file: the middle; the origin if not set."}),
      section.numbers({"Radii", "",
                       "ball: its radius. shell and tube: the radii that bound the layers, "
                       "increasing. ellipsoid: its inner and outer short semi-axis."},
                      positive),
      section.numbers({"Length", "", "tube: its length along z. In 2D a tube is a ring."},
                      positive),
      section.numbers(
          {"Long radii", "", "ellipsoid: its inner and outer semi-axis along z, or in 2D along y."},
          positive),
      section.number({"Cut", "0", "ellipsoid: how far above its middle the wall ends."}),
      section.paths({"File", "",
                     "file: a mesh, in any format that the manual lists. After ';' may follow "
                     "files of its faces, each of which is a side with the file's name."}),
      {1, 1, 1}};
}

} // namespace

MeshInput::MeshInput(const Section &solid)
    : shape(std::make_shared<Shape>(read_shape(solid.subsection("Mesh")))) {
  const Section &section = shape->section;
  const std::optional<int> parts = read_parts(section);
  is_automatic = !parts;
  shape->parts.fill(parts.value_or(1));
  scale = section.number(
      {"Scale", "1", "Multiplies the coordinates, as for a mesh in other units."}, positive);
  offset = section.point({"Offset", "", "Is added to the coordinates, after Scale."});
  if (!section.has_mistakes())
    given = attempt(*shape, [&] { return make_shape(*shape); });

  const bool simplices = given && given->element.simplex;
  const std::string name =
      solid.choice({"Element", simplices ? "P2" : "Q2",
                    "Q for quadrilaterals and hexahedra, P for triangles and tetrahedra, and the "
                    "degree. A file of triangles or tetrahedra defaults to P2."},
                   {"Q2", "Q1", "P2", "P1"});
  if (simplices && name[0] == 'Q') {
    solid.reject("Element", "the mesh file has triangles or tetrahedra, which need P1 or P2");
    given.reset();
  }
  element = Element(shape->dim, name[0] == 'P', name[1] - '0');
}

/// A simplex's longer edges may be the diagonals of a cube, and then do not count.
Index MeshInput::find_fitting_parts(const Point &spacing) const {
  Index parts{1, 1, 1};
  if (!given || !is_automatic)
    return parts;
  const SolidMesh &mesh = *given;
  const int dim = mesh.dim();
  Point widest{};
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const std::vector<double> edges = mesh.compute_node_spacings(cell, spacing);
    if (mesh.element.simplex) {
      std::vector<double> sorted = edges;
      std::sort(sorted.begin(), sorted.end());
      widest[0] = std::max({widest[0], sorted[dim - 1], sorted.back() / std::sqrt(dim)});
    } else
      for (std::size_t e = 0; e < edges.size(); ++e) {
        const auto [start, end, axis] = mesh.element.edges[e];
        const int *nodes = mesh.nodes_of(cell);
        const int part = shape->find_part(axis, mesh.nodes[nodes[start]], mesh.nodes[nodes[end]]);
        widest[part] = std::max(widest[part], edges[e]);
      }
  }
  for (int d = 1; d < dim; ++d)
    if (widest[d] == 0)
      widest[d] = widest[d - 1];
  for (int d = 0; d < dim; ++d)
    parts[d] = std::ceil(std::clamp<double>(
        widest[d] * scale * mesh.element.degree / element.degree - 1e-6, 1, max_parts));
  return parts;
}

double MeshInput::count_added_nodes(const Point &spacing) const {
  if (!given)
    return 0;
  const Index parts = find_fitting_parts(spacing);
  const double n_cubes = given->n_cells() / (!given->element.simplex ? 1.0
                                             : element.dim == 2      ? 2
                                                                     : 6);
  return n_cubes * std::pow(element.degree, element.dim) *
         (1.0 * parts[0] * parts[1] * parts[2] - 1);
}

SolidMesh MeshInput::make(const std::optional<Point> &spacing) && {
  // A shape is made anew, so that its new nodes lie on its exact surface.
  if (const Index parts = spacing ? find_fitting_parts(*spacing) : Index{1, 1, 1};
      given && parts != Index{1, 1, 1}) {
    shape->parts = parts;
    given = attempt(
        *shape, [&] { return shape->shape == "file" ? cut(*shape, *given) : make_shape(*shape); });
  }
  if (!given)
    return {};
  SolidMesh mesh = std::move(*given);
  for (Point &node : mesh.nodes)
    node = scale * node + offset;
  return attempt(*shape, [&] { return convert_and_check(std::move(mesh), element); })
      .value_or(SolidMesh());
}

} // namespace immersa
