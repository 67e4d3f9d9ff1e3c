#include <immersa/base/text.h>
#include <immersa/solid/mesh_shapes.h>

#include <functional>

namespace immersa {

namespace {

/// Joins mapped blocks of cells into one mesh.
class BlockBuilder {
public:
  /// Nodes closer than a billionth of `size` are the same.
  BlockBuilder(int dim, double size) : tolerance(1e-9 * size) {
    mesh.element = Element(dim, false, 2);
  }

  /// `map` takes the unit cube to the block. A side with an empty name is not recorded.
  void add(const Index &cells, const std::function<Point(const Point &)> &map,
           const std::array<std::string, 6> &sides, const std::vector<std::string> &regions = {}) {
    const Index last{cells[0] - 1, cells[1] - 1, mesh.dim() == 3 ? cells[2] - 1 : 0};
    for_each_index({}, last, [&](const Index &i) {
      const int cell = mesh.n_cells();
      for (Point p : mesh.element.nodes) {
        for (int d = 0; d < mesh.dim(); ++d)
          p[d] = (i[d] + p[d]) / cells[d];
        mesh.cell_nodes.push_back(node_at(map(p)));
      }
      for (int f = 0; f < 2 * mesh.dim(); ++f)
        if (!sides[f].empty() && i[f / 2] == (f % 2 ? last[f / 2] : 0))
          mesh.sides[sides[f]].push_back({cell, f});
      for (const std::string &region : regions)
        mesh.regions[region].push_back(cell);
    });
  }

  SolidMesh finish() {
    mesh.reorient();
    return std::move(mesh);
  }

private:
  int node_at(const Point &p) {
    // Sorting along an oblique line leaves few candidates to compare.
    const double key = dot(p, {0.5390, 0.3183, 0.1414 * pi});
    for (auto at = by_key.lower_bound(key - tolerance);
         at != by_key.end() && at->first <= key + tolerance; ++at)
      if (norm(mesh.nodes[at->second] - p) <= tolerance)
        return at->second;
    mesh.nodes.push_back(p);
    return by_key.emplace(key, mesh.nodes.size() - 1)->second;
  }

  double tolerance;
  SolidMesh mesh;
  std::multimap<double, int> by_key;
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
  for (std::size_t l = 0; l < layers.cells.size(); ++l)
    builder.add({layers.cells[l], second, third},
                [&](const Point &u) {
                  return layers.center +
                         place(blend(layers.radii[l], layers.radii[l + 1], u[0]), u);
                },
                {l == 0 ? "inner" : "", l + 1 == layers.cells.size() ? "outer" : "", "", "",
                 has_ends ? "back" : "", has_ends ? "front" : ""},
                {concat("layer ", l + 1), concat(l + 1)});
}

SolidMesh make_cylinder(int dim, const Layers &layers, double length, int along) {
  BlockBuilder builder(dim, layers.radii.back());
  const auto place = [&](double r, const Point &u) {
    return Point{r * std::cos(2 * pi * u[1]), r * std::sin(2 * pi * u[1]), length * (u[2] - 0.5)};
  };
  add_layers(builder, layers, layers.around, along, place, dim == 3);
  return builder.finish();
}

} // namespace

SolidMesh make_box(int dim, const std::vector<Point> &corners, const Index &cells) {
  BlockBuilder builder(dim, norm(corners.back() - corners.front()));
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

SolidMesh make_ball(int dim, const Point &center, double radius, int across) {
  // A cube in the middle, and one block between each of its sides and the sphere.
  const int rim = std::max(1, across / 4), core = std::max(1, across - 2 * rim);
  const double half_width = (dim == 2 ? 0.45 : 0.4) * radius;
  BlockBuilder builder(dim, radius);
  const Point ones{1, 1, dim == 3 ? 1.0 : 0.0};
  builder.add({core, core, core},
              [&](const Point &u) { return center + half_width * (2 * u - ones); }, {});
  for (int side = 0; side < 2 * dim; ++side)
    builder.add({rim, core, core},
                [&](const Point &u) {
                  const Point p = on_cube(dim, side, u);
                  return center + (1 - u[0]) * half_width * p + u[0] * radius * to_sphere(p);
                },
                {"", "outer"});
  return builder.finish();
}

SolidMesh make_shell(int dim, const Layers &layers) {
  if (dim == 2)
    return make_cylinder(2, layers, 0, 1);
  BlockBuilder builder(3, layers.radii.back());
  const int n = (layers.around + 3) / 4;
  for (int side = 0; side < 6; ++side)
    add_layers(
        builder, layers, n, n,
        [&](double r, const Point &u) { return r * to_sphere(on_cube(3, side, u)); }, false);
  return builder.finish();
}

SolidMesh make_tube(const Layers &layers, double length, int along) {
  return make_cylinder(3, layers, length, along);
}

} // namespace immersa
