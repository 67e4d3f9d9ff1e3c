#include <immersa/base/text.h>
#include <immersa/mesh/shapes.h>
#include <immersa/mesh/topology.h>

#include <functional>

namespace immersa {

namespace {

/// Joins mapped blocks of cells into one mesh.
class BlockBuilder {
public:
  using Map = std::function<Point(const Point &)>;

  /// Nodes closer than a billionth of `size` are the same.
  BlockBuilder(int dim, double size, const Index &parts)
      : tolerance(1e-9 * size), n_parts(parts), corners{Element(dim, false, 1)} {}

  /// `map` takes the unit cube to the block, and is kept until finish(). A side with an empty name
  /// is not recorded.
  void add(const Index &coarse_cells, const Map &map, const std::array<std::string, 6> &sides,
           const std::vector<std::string> &regions = {}) {
    Block block{{1, 1, 1}, map};
    Index last_node{};
    for (int d = 0; d < corners.dim(); ++d)
      block.cells[d] = last_node[d] = n_parts[d] * coarse_cells[d];
    blocks.push_back(block);

    const int first_node = corners.nodes.size();
    for_each_index({}, last_node, [&](const Index &i) {
      for (int d = 0; d < corners.dim(); ++d)
        if (i[d] == 0 || i[d] == last_node[d]) {
          on_surfaces.push_back(corners.nodes.size());
          break;
        }
      corners.nodes.push_back(block.position(i, {}));
    });
    for_each_index({}, block.last_cell(), [&](const Index &i) {
      const int cell = corners.n_cells();
      for (const Point &p : corners.element.nodes) {
        const int row = i[1] + int(p[1]) + (last_node[1] + 1) * (i[2] + int(p[2]));
        corners.cell_nodes.push_back(first_node + i[0] + int(p[0]) + (last_node[0] + 1) * row);
      }
      for (int f = 0; f < 2 * corners.dim(); ++f)
        if (!sides[f].empty() && i[f / 2] == (f % 2 ? block.last_cell()[f / 2] : 0))
          corners.sides[sides[f]].push_back({cell, f});
      for (const std::string &region : regions)
        corners.regions[region].push_back(cell);
    });
  }

  SolidMesh finish() {
    merge_nodes(corners, on_surfaces, tolerance);
    SolidMesh mesh = distribute_nodes(corners, 2);
    mesh.sides = std::move(corners.sides);
    mesh.regions = std::move(corners.regions);
    auto node = mesh.cell_nodes.begin();
    int next_new = 0;
    for (const Block &block : blocks)
      for_each_index({}, block.last_cell(), [&](const Index &i) {
        for (const Point &p : mesh.element.nodes) {
          if (*node == next_new) {
            mesh.nodes[next_new] = block.position(i, p);
            ++next_new;
          }
          ++node;
        }
      });
    mesh.reorient();
    return mesh;
  }

private:
  struct Block {
    Index cells;
    Map map;

    Index last_cell() const { return {cells[0] - 1, cells[1] - 1, cells[2] - 1}; }
    Point position(const Index &cell, Point within) const {
      for (int d = 0; d < 3; ++d)
        within[d] = (cell[d] + within[d]) / cells[d];
      return map(within);
    }
  };

  double tolerance;
  Index n_parts;
  SolidMesh corners;
  std::vector<int> on_surfaces;
  std::vector<Block> blocks;
};

double blend(double a, double b, double s) {
  return a + s * (b - a);
}

/// The point of a side of the cube [-1, 1]^dim that unit[1] and unit[2] stand for.
Point on_cube(int dim, int side, const Point &unit) {
  Point p{};
  p[side / 2] = side % 2 ? 1 : -1;
  for (int k = 1; k < dim; ++k)
    p[(side / 2 + k) % dim] = 2 * unit[k] - 1;
  return p;
}

/// Takes the cube's surface to the unit sphere, with equal angles between its nodes.
Point to_sphere(Point p) {
  for (double &coordinate : p)
    coordinate = std::tan(coordinate * pi / 4);
  return 1 / norm(p) * p;
}

/// Adds one block a layer; `place` gives the position for a radius and a point of the unit cube.
void add_layers(BlockBuilder &builder, const Layers &layers, int second, int third,
                const std::function<Point(double, const Point &)> &place, bool has_ends) {
  const bool is_cut = layers.turns < 1;
  for (std::size_t l = 0; l < layers.cells.size(); ++l)
    builder.add(
        {layers.cells[l], second, third},
        [&layers, place, l](const Point &u) {
          return layers.center + place(blend(layers.radii[l], layers.radii[l + 1], u[0]), u);
        },
        {l == 0 ? "inner" : "", l + 1 == layers.cells.size() ? "outer" : "", is_cut ? "start" : "",
         is_cut ? "end" : "", has_ends ? "back" : "", has_ends ? "front" : ""},
        {concat("layer ", l + 1), concat(l + 1)});
}

} // namespace

SolidMesh make_box(int dim, const std::vector<Point> &corners, const Index &cells,
                   const Index &parts) {
  BlockBuilder builder(dim, norm(corners.back() - corners.front()), parts);
  const auto multilinear = [&](const Point &u) {
    Point p{};
    for (std::size_t c = 0; c < corners.size(); ++c) {
      double weight = 1;
      for (int d = 0; d < dim; ++d)
        weight *= (c >> d) & 1 ? u[d] : 1 - u[d];
      p += weight * corners[c];
    }
    return p;
  };
  std::array<std::string, 6> sides;
  std::copy(side_names.begin(), side_names.end(), sides.begin());
  builder.add(cells, multilinear, sides);
  return builder.finish();
}

SolidMesh make_ball(int dim, const Point &center, double radius, int across, int parts) {
  // A cube in the middle, and one block between each of its sides and the sphere.
  const int rim = std::max(1, across / 4), core = std::max(1, across - 2 * rim);
  const double half_width = (dim == 2 ? 0.45 : 0.4) * radius;
  BlockBuilder builder(dim, radius, {parts, parts, parts});
  const Point ones{1, 1, dim == 3 ? 1.0 : 0.0};
  builder.add({core, core, core},
              [&](const Point &u) { return center + half_width * (2 * u - ones); }, {});
  for (int side = 0; side < 2 * dim; ++side)
    builder.add({rim, core, core},
                [&, side](const Point &u) {
                  const Point p = on_cube(dim, side, u);
                  return center + (1 - u[0]) * half_width * p + u[0] * radius * to_sphere(p);
                },
                {"", "outer"});
  return builder.finish();
}

SolidMesh make_hollow_ball(const Layers &layers, int radial_parts, int parts) {
  BlockBuilder builder(3, layers.radii.back(), {radial_parts, parts, parts});
  const int n = (layers.around + 3) / 4;
  for (int side = 0; side < 6; ++side)
    add_layers(
        builder, layers, n, n,
        [side](double r, const Point &u) { return r * to_sphere(on_cube(3, side, u)); }, false);
  return builder.finish();
}

SolidMesh make_ellipsoid(int dim, const Ellipsoids &wall, int radial_parts, int parts) {
  // A point of the unit disk stands for one of the wall, with the apex in the middle.
  const auto place = [&](double depth, double x, double y) {
    const double radius = blend(wall.radii[0], wall.radii[1], depth);
    const double long_radius = blend(wall.long_radii[0], wall.long_radii[1], depth);
    const double s = std::hypot(x, y), angle = s * std::acos(-wall.cut / long_radius);
    Point p = (s > 0 ? radius * std::sin(angle) / s : 0) * Point{x, y, 0};
    p[dim - 1] = -long_radius * std::cos(angle);
    return wall.center + p;
  };
  BlockBuilder builder(dim, wall.long_radii[1], {radial_parts, parts, parts});
  if (dim == 2) {
    builder.add({wall.through, 2 * wall.along, 1},
                [&](const Point &u) { return place(u[0], 2 * u[1] - 1, 0); },
                {"inner", "outer", "base", "base"});
    return builder.finish();
  }
  // A rounded square about the apex, and one block between each of its sides and the base.
  const double half_width = std::min(0.5, 0.6 / std::acos(-wall.cut / wall.long_radii[0]));
  const auto on_cap = [&](double a, double b) {
    return half_width * Point{a * std::sqrt(1 - b * b / 4), b * std::sqrt(1 - a * a / 4), 0};
  };
  const int n = (wall.around + 3) / 4;
  builder.add({wall.through, n, n},
              [&](const Point &u) {
                const Point p = on_cap(2 * u[2] - 1, 2 * u[1] - 1);
                return place(u[0], p[0], p[1]);
              },
              {"inner", "outer"});
  for (int quarter = 0; quarter < 4; ++quarter)
    builder.add({wall.through, n, wall.along},
                [&, quarter](const Point &u) {
                  const double b = 2 * u[1] - 1;
                  Point p = (1 - u[2]) * on_cap(1, b) +
                            u[2] * Point{std::cos(b * pi / 4), std::sin(b * pi / 4), 0};
                  for (int turn = 0; turn < quarter; ++turn)
                    p = {-p[1], p[0], 0};
                  return place(u[0], p[0], p[1]);
                },
                {"inner", "outer", "", "", "", "base"});
  return builder.finish();
}

SolidMesh make_tube(int dim, const Layers &layers, double length, int along, const Index &parts) {
  BlockBuilder builder(dim, layers.radii.back(), parts);
  const auto place = [&](double r, const Point &u) {
    const double angle = 2 * pi * layers.turns * u[1];
    return Point{r * std::cos(angle), r * std::sin(angle), length * (u[2] - 0.5)};
  };
  add_layers(builder, layers, layers.around, along, place, dim == 3);
  return builder.finish();
}

} // namespace immersa
