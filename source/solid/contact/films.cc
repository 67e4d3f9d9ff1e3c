#include <immersa/mesh/proximity.h>
#include <immersa/solid/contact/films.h>

namespace immersa {

namespace {

/// The crease where a solid is held, or buried in another, is no film and must stay tight.
BoxTree find_joints(const Surfaces &surfaces, int body, bool is_rigid,
                    const std::vector<bool> &is_buried, const std::vector<Point> &start, double h) {
  const Point margin = 1.5 * h * Point{1, 1, 1};
  std::vector<Box> joints;
  for (int node = surfaces.first_nodes[body]; node < surfaces.first_nodes[body + 1]; ++node)
    if (is_buried[node] || (surfaces.nodes[node].is_held && !is_rigid))
      joints.push_back({start[node] - margin, start[node] + margin});
  return BoxTree(joints);
}

} // namespace

/// A node goes with the surface that is nearest, so the far half of a thin wall stays tight.
Films::Films(const Surfaces &all_surfaces, const std::vector<const Solid *> &solids,
             const std::vector<bool> &is_buried, const std::vector<Point> &start, double h)
    : surfaces(all_surfaces), layers(solids.size()) {
  for (int body = 0; body < surfaces.n_bodies(); ++body) {
    const Solid &solid = *solids[body];
    const int first = surfaces.first_nodes[body], end = surfaces.first_nodes[body + 1];
    if (!solid.drainage || first == end)
      continue;
    std::vector<Box> points;
    for (int node = first; node < end; ++node)
      points.push_back({surfaces.nodes[node].position, surfaces.nodes[node].position});
    const BoxTree tree(points),
        joints = find_joints(surfaces, body, solid.model.is_rigid(), is_buried, start, h);
    for (int node = 0; node < solid.part.n_nodes(); ++node) {
      const Point &x = solid.part.mesh.nodes[node];
      const int nearest = first + tree.find_nearest(x, 1)[0];
      if (norm(x - surfaces.nodes[nearest].position) < 1.001 * Drainage::depth * h &&
          joints.find_overlapping({start[nearest], start[nearest]}).empty())
        layers[body].push_back({node, nearest});
    }
  }
}

std::vector<Films::Openings> Films::find(const Communicator &comm,
                                         const std::vector<Touch> &touches,
                                         const std::vector<Point> &x) const {
  std::vector<double> closeness(x.size(), -infinity); // minus the gap
  for (const Touch &touch : touches)
    closeness[touch.node] = std::max(closeness[touch.node], -touch.compute_gap(x));
  comm.max(closeness.data(), closeness.size());
  const std::vector<Point> normals = surfaces.compute_normals(x);
  std::vector<Openings> openings(layers.size());
  for (std::size_t body = 0; body < layers.size(); ++body)
    for (const auto &[node, surface] : layers[body])
      if (closeness[surface] > -infinity)
        openings[body].push_back({node, -closeness[surface], normals[surface]});
  return openings;
}

} // namespace immersa
