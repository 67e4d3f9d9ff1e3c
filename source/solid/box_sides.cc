#include <immersa/mesh/thin/joints.h>
#include <immersa/mesh/topology.h>
#include <immersa/solid/box_sides.h>

#include <set>

namespace immersa {

namespace {

double find_tolerance(const BoxSides &sides) {
  return 1e-8 * norm(sides.box.upper - sides.box.lower);
}

} // namespace

std::map<int, int> match_periodic_ends(const BoxSides &sides, const SolidModel &model, int axis) {
  if (!sides.periodic[axis] || model.mesh.n_cells() == 0)
    return {};
  const std::vector<Point> &X = model.mesh.nodes;
  const double tolerance = find_tolerance(sides);
  const int across = (axis + 1) % model.mesh.dim();
  const Box bounds = model.mesh.compute_bounds();
  Point period{};
  period[axis] = sides.box.upper[axis] - sides.box.lower[axis];
  std::multimap<double, int> lower;
  for (int node = 0; node < int(X.size()); ++node)
    if (X[node][axis] < bounds.lower[axis] + tolerance)
      lower.emplace(X[node][across], node);

  std::map<int, int> images;
  for (int node = 0; node < int(X.size()); ++node) {
    if (X[node][axis] < bounds.upper[axis] - tolerance)
      continue;
    const auto last = lower.upper_bound(X[node][across] + tolerance);
    const auto image =
        std::find_if(lower.lower_bound(X[node][across] - tolerance), last, [&](const auto &entry) {
          const Point &other = X[entry.second];
          return norm(X[node] - period - other) < tolerance &&
                 norm(model.initial_displacement(X[node], 0) -
                      model.initial_displacement(other, 0)) < tolerance;
        });
    if (image == last)
      return {};
    images[node] = image->second;
  }
  return images;
}

std::vector<SolidModel::Mirror> list_mirrors(const BoxSides &sides) {
  std::vector<SolidModel::Mirror> mirrors;
  for (int side = 0; side < 6; ++side)
    if (sides.is_mirror(side))
      mirrors.push_back({side / 2, sides.place(side)});
  return mirrors;
}

std::map<int, int> find_periodic_twins(const BoxSides &sides, const SolidModel &model) {
  std::map<int, int> twins;
  for (int axis = 0; axis < model.mesh.dim(); ++axis)
    twins.merge(match_periodic_ends(sides, model, axis));
  // A corner's image may have one itself.
  for (auto &[twin, image] : twins)
    while (twins.count(image) > 0)
      image = twins.at(image);
  return twins;
}

void hold_to_walls(const BoxSides &sides, SolidModel &model) {
  const SolidMesh &mesh = model.mesh;
  std::set<CellFace> tethered_faces;
  std::set<int> tethered_cells;
  for (const SolidModel::Tether &tether : model.tethers) {
    tethered_faces.insert(tether.selection.faces.begin(), tether.selection.faces.end());
    tethered_cells.insert(tether.selection.cells.begin(), tether.selection.cells.end());
  }
  const std::vector<CellFace> boundary = mesh.is_thin() ? find_rim(mesh) : find_boundary(mesh);
  const double tolerance = find_tolerance(sides);
  for (int side = 0; side < 2 * mesh.dim(); ++side) {
    const int axis = side / 2;
    if (!sides.holds[side][axis])
      continue;
    const auto is_on_wall = [&](int node) {
      const Point &X = mesh.nodes[node];
      return std::abs(X[axis] - sides.place(side)) < tolerance &&
             std::abs(model.initial_displacement(X, 0)[axis]) < tolerance;
    };
    SolidModel::Tether tether{model.section, {}, sides.holds[side], {}, {}, 0};
    tether.is_wall = tether.clamps = true;
    for (const CellFace &face : boundary) {
      const std::vector<int> &own = mesh.element.faces[face.face].nodes;
      if (tethered_faces.count(face) == 0 && tethered_cells.count(face.cell) == 0 &&
          std::all_of(own.begin(), own.end(),
                      [&](int a) { return is_on_wall(mesh.nodes_of(face.cell)[a]); }))
        tether.selection.faces.push_back(face);
    }
    // Its target is where it starts.
    tether.displacement = model.initial_displacement;
    if (!tether.selection.faces.empty())
      model.tethers.push_back(std::move(tether));
  }
}

} // namespace immersa
