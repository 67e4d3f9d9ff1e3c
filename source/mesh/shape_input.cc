#include <immersa/mesh/shape_input.h>

#include <immersa/base/errors.h>
#include <immersa/base/memory.h>
#include <immersa/base/text.h>
#include <immersa/input/symbols.h>
#include <immersa/mesh/formats/mesh_file.h>
#include <immersa/mesh/shapes.h>
#include <immersa/mesh/thin/shapes.h>

#include <numeric>

namespace immersa {

namespace {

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
  layers.turns = in.angle / 360;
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

std::optional<SolidMesh> line(const ShapeInput &in) {
  in.require(in.corners.size() >= 2, "Corners",
             "a " + in.shape + " needs its two ends, and may have points between");
  if (!in.require(in.cells.size() == 1 || in.cells.size() + 1 == in.corners.size(), "Cells",
                  "a " + in.shape + " needs one number, or one for each piece"))
    return {};
  std::vector<int> cells = in.cells;
  cells.resize(in.corners.size() - 1, in.cells[0]);
  if (!in.fits(std::accumulate(cells.begin(), cells.end(), 0.0), 1))
    return {};
  for (int &count : cells)
    count *= in.parts[0];
  return make_line(in.dim, in.corners, cells);
}

std::optional<SolidMesh> sheet(const ShapeInput &in) {
  std::vector<Point> corners = in.corners;
  if (corners.size() == 2) {
    Box bounds;
    bounds.include(corners[0]);
    bounds.include(corners[1]);
    corners = {bounds.lower};
    for (int d = 0; d < 3; ++d)
      for (std::size_t c = 0, n = corners.size(); c < n && bounds.lower[d] < bounds.upper[d]; ++c) {
        corners.push_back(corners[c]);
        corners.back()[d] = bounds.upper[d];
      }
  }
  in.require(corners.size() == 4 &&
                 dot(cross(corners[1] - corners[0], corners[2] - corners[0]),
                     cross(corners[3] - corners[2], corners[3] - corners[1])) > 0,
             "Corners",
             "a sheet needs two opposite corners with one coordinate in common, or all four with "
             "its first axis varying fastest: not around the outline");
  if (!in.require(in.cells.size() == 2, "Cells",
                  "a sheet needs two numbers, one for each of its axes") ||
      !in.fits(2.0 * in.cells[0] * in.cells[1], 2))
    return {};
  return make_sheet(corners, in.cells[0] * in.parts[0], in.cells[1] * in.parts[1]);
}

std::optional<SolidMesh> round_surface(const ShapeInput &in) {
  in.require(in.radii.size() == 1, "Radii", "a " + in.shape + " needs one radius");
  if (!in.require(in.cells.size() == 1 && in.cells[0] >= 3, "Cells",
                  "a " + in.shape + " needs one number: at least 3 cells around"))
    return {};
  if (in.shape == "circle" || in.dim == 2)
    return in.fits(in.cells[0], 1) ? std::optional(make_circle(in.dim, in.center, in.radii[0],
                                                               in.cells[0] * in.parts[0]))
                                   : std::nullopt;
  const int n = (in.cells[0] - 1) / 5 + 1;
  return in.fits(20.0 * n * n, 2)
             ? std::optional(make_sphere(in.center, in.radii[0], n * in.parts[0]))
             : std::nullopt;
}

std::optional<SolidMesh> from_file(const ShapeInput &in) {
  if (!in.require(!in.files.empty(), "File", "Shape = file needs the path of a mesh file"))
    return {};
  if (!is_vertex_file(in.files[0]))
    return read_mesh_file(in.files[0], in.dim, {in.files.begin() + 1, in.files.end()});
  in.require(in.parts[0] == 1, "Subdivisions", "a structure of points cannot be subdivided");
  if (!in.require(in.files.size() == 1, "File",
                  "give the .vertex file alone; those beside it are found by their name"))
    return {};
  return read_point_files(in.files[0], in.dim, in.convention);
}

std::optional<SolidMesh> make_unmapped(const ShapeInput &in) {
  using Maker = std::optional<SolidMesh> (*)(const ShapeInput &);
  const std::map<std::string, Maker> makers{{"box", box},
                                            {"ball", ball},
                                            {"shell", layered},
                                            {"tube", layered},
                                            {"ellipsoid", ellipsoid},
                                            {"line", line},
                                            {"sheet", in.dim == 2 ? line : sheet},
                                            {"circle", round_surface},
                                            {"sphere", round_surface},
                                            {"file", from_file}};
  return makers.at(in.shape)(in);
}

PointConvention read_convention(const Section &section) {
  const std::string name = section.choice(
      {"Convention", "IBAMR",
       "Of a .vertex file and those beside it. IB2d numbers the points from 1, and pyIB2d from 0."},
      {"IBAMR", "IB2d", "pyIB2d"});
  PointConvention convention{name != "IBAMR", name == "IB2d"};
  if (convention.is_ib2d || section.is_reference())
    convention.force_factor =
        section.number({"Point spacing", required,
                        "For IB2d's files: ds, by which it multiplies all forces. It is Lx / (2 "
                        "Nx), with those of the model's input2d."},
                       positive);
  return convention;
}

} // namespace

int ShapeInput::find_part(int axis, const Point &start, const Point &end) const {
  if (shape == "shell" && dim == 3)
    return std::abs(norm(start - center) - norm(end - center)) > norm(end - start) / 2 ? 0 : 1;
  if (shape == "ellipsoid")
    return std::min(axis, 1);
  return shape == "ball" || shape == "file" ? 0 : axis;
}

bool ShapeInput::fits(double n_coarse_cells, int cell_dim) const {
  // Every rank makes the whole mesh; the run needs many times more, spread over the ranks.
  const double n_cells =
      std::accumulate(parts.begin(), parts.begin() + (cell_dim > 0 ? cell_dim : dim),
                      n_coarse_cells, std::multiplies<>());
  const double bytes = n_cells * (dim == 2 ? 1000 : 3000);
  const bool is_small = n_cells < 1e7 && bytes < available_memory();
  return require(
      is_small, n_cells == n_coarse_cells ? "Cells" : "Subdivisions",
      concat("a solid of ", n_cells,
             " cells does not fit in memory or in the index type; the limit is 10 million cells"));
}

ShapeInput read_shape(const Section &section) {
  ShapeInput in{
      section,
      section.dimension(),
      section.choice({"Shape", section.has("File") ? "file" : "box",
                      "The body; file if File is set. line, circle, sheet and sphere are "
                      "[thin](thin-solids.md)."},
                     {"box", "ball", "shell", "tube", "ellipsoid", "line", "circle", "sheet",
                      "sphere", "file"}),
      section.points({"Corners", "",
                      "box and sheet: two opposite corners, or all with x varying fastest. line: "
                      "the points that it joins."}),
      section.counts({"Cells", "",
                      "box: one number for each axis. ball: the cells on a diameter. shell and "
                      "tube: through each layer (one number, or one for each layer), around, and "
                      "for a 3D tube along. ellipsoid: through, in 3D around, and along. P "
                      "elements split each into 2 or 6. line: one number, or one for each piece. "
                      "sheet: one for each of its axes. circle and sphere: around."},
                     1),
      section.point({"Center", "", "Of a round shape: the middle; the origin if not set."}),
      section.numbers(
          {"Radii", "",
           "ball, circle and sphere: its radius. shell and tube: the radii that bound the layers, "
           "increasing. ellipsoid: its inner and outer short semi-axis."},
          positive),
      section.numbers({"Length", "", "tube: its length along z. In 2D a tube is a ring."},
                      positive),
      section.number({"Angle", "360",
                      "tube: the degrees that it spans, from the x axis towards y. With 90 or 180 "
                      "and slip sides, a part stands for a symmetric whole."},
                     {0, 360, false}),
      section.numbers(
          {"Long radii", "", "ellipsoid: its inner and outer semi-axis along z, or in 2D along y."},
          positive),
      section.number({"Cut", "0", "ellipsoid: how far above its middle the wall ends."}),
      section.paths({"File", "",
                     "file: a mesh, in any format that the manual lists. After ';' may follow "
                     "files of its faces, each of which is a side with the file's name."}),
      section.vector_field({"Map", "",
                            "Moves each node from x, y, z to this place, before Scale. That makes "
                            "other shapes of the simple ones."})};
  in.require(in.angle == 360 || in.shape == "tube", "Angle", "this is only for Shape = tube");
  // A count of three or more may be that around a ring, which needs as many.
  for (int &count : in.cells)
    count = section.symbols().scale_count(count, in.shape == "box" ? 1 : 3);
  if (section.is_reference() || (!in.files.empty() && is_vertex_file(in.files[0])))
    in.convention = read_convention(section);
  return in;
}

std::optional<SolidMesh> make_shape(const ShapeInput &in) {
  std::optional<SolidMesh> mesh = make_unmapped(in);
  if (!mesh)
    return {};
  for (std::size_t node = 0; node < mesh->nodes.size() && in.map.n_components() > 0; ++node) {
    const Point image = in.map(mesh->nodes[node], 0);
    if (!in.require(norm(image) < 1e100, "Map",
                    norm(image) < 1e100
                        ? ""
                        : "it is not finite at " + to_string(mesh->nodes[node], in.dim)))
      return {};
    mesh->nodes[node] = image;
  }
  if (in.shape == "line" || in.shape == "sheet")
    join_seams(*mesh);
  return mesh;
}

} // namespace immersa
