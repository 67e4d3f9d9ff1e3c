#include <immersa/mesh/proximity.h>
#include <immersa/solid/contact/films.h>

namespace immersa {

namespace {

/// The crease where a solid is held, or buried in another, is no film and must stay tight.
std::vector<int> find_joints(const Surfaces &surfaces, int body, bool is_rigid,
                             const std::vector<bool> &is_buried) {
  std::vector<int> joints;
  for (int node = surfaces.first_nodes[body]; node < surfaces.first_nodes[body + 1]; ++node)
    if (is_buried[node] || (surfaces.nodes[node].is_held && !is_rigid))
      joints.push_back(node);
  return joints;
}

} // namespace

/// A node goes with the surface that is nearest, so the far half of a thin wall stays tight.
Films::Films(const Surfaces &all_surfaces, const std::vector<const Solid *> &solids,
             const std::vector<bool> &is_buried, const std::vector<Point> &start, double cell_width)
    : surfaces(all_surfaces), layers(solids.size()), roots(start.size()), h(cell_width) {
  for (int body = 0; body < surfaces.n_bodies(); ++body) {
    const Solid &solid = *solids[body];
    const int first = surfaces.first_nodes[body], end = surfaces.first_nodes[body + 1];
    if (!solid.drainage || first == end)
      continue;
    std::vector<Box> points;
    for (int node = first; node < end; ++node)
      points.push_back({surfaces.nodes[node].position, surfaces.nodes[node].position});
    const BoxTree tree(points);
    const std::vector<int> joints = find_joints(surfaces, body, solid.model.is_rigid(), is_buried);
    points.clear();
    for (const int joint : joints)
      points.push_back({start[joint], start[joint]});
    const BoxTree of_joints(points);
    for (int node = first; node < end && !joints.empty(); ++node) {
      const int joint = joints[of_joints.find_nearest(start[node], 1)[0]];
      roots[node] = {joint, norm(start[node] - start[joint]), is_buried[joint]};
    }
    for (int node = 0; node < solid.part.n_nodes(); ++node) {
      const Point &x = solid.part.mesh.nodes[node];
      const int nearest = first + tree.find_nearest(x, 1)[0];
      if (norm(x - surfaces.nodes[nearest].position) < 1.001 * Drainage::depth * h &&
          roots[nearest].distance > 1.5 * h)
        layers[body].push_back({node, nearest});
    }
  }
}

/// The wedge between a leaflet and what it grows from is a crease too, until it is all but shut.
double Films::find_width(const Touch &touch, const std::vector<Point> &x) const {
  constexpr double narrow = 0.1, steepness = 10; // the first in radians
  const double gap = touch.compute_gap(x);
  const Root &root = roots[touch.node];
  const bool is_wedge = touch.body < 0 && root.node >= 0
                            ? dot(touch.normal, x[root.node]) + touch.offset < h / 2
                            : root.is_buried;
  return is_wedge ? gap + steepness * std::max(0.0, gap - narrow * root.distance) : gap;
}

std::vector<Films::Openings> Films::find(const Communicator &comm,
                                         const std::vector<Touch> &touches,
                                         const std::vector<Point> &x) const {
  std::vector<double> closeness(x.size(), -infinity); // minus the gap
  for (const Touch &touch : touches)
    closeness[touch.node] = std::max(closeness[touch.node], -find_width(touch, x));
  comm.max(closeness.data(), closeness.size());
  const std::vector<Point> normals = surfaces.compute_normals(x);
  std::vector<Openings> openings(layers.size());
  for (std::size_t body = 0; body < layers.size(); ++body)
    for (const auto &[node, surface] : layers[body])
      if (closeness[surface] > -Drainage::max_gap * h)
        openings[body].push_back({node, -closeness[surface], normals[surface]});
  return openings;
}

} // namespace immersa
