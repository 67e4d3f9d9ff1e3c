#include <immersa/contact/surfaces.h>
#include <immersa/mesh/topology.h>
#include <immersa/solid/patch.h>

#include <set>

namespace immersa {

namespace {

/// In the numbers of a cell's nodes.
std::vector<Surfaces::Facet> cut_into_facets(const Element &element, const Element::Face &face) {
  const auto node = [&](int i, int j) {
    return element.node_at(face.origin +
                           1.0 / element.degree * (i * face.tangents[0] + j * face.tangents[1]));
  };
  std::vector<Surfaces::Facet> facets;
  for (int i = 0; i < element.degree && !element.is_fiber(); ++i) {
    if (element.space_dim == 2)
      facets.push_back({node(i, 0), node(i + 1, 0), node(i + 1, 0)});
    for (int j = 0; j < element.degree && element.space_dim == 3; ++j)
      for (const Surfaces::Facet &facet :
           {Surfaces::Facet{node(i, j), node(i + 1, j), node(i, j + 1)},
            Surfaces::Facet{node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)}})
        if (std::count(facet.begin(), facet.end(), -1) == 0)
          facets.push_back(facet);
  }
  return facets;
}

/// Without the ends that are joined across a periodic side.
std::vector<CellFace> find_free_faces(const SolidModel &model) {
  std::set<int> joined;
  for (const auto &[twin, image] : model.twins)
    joined.insert({twin, image});
  std::vector<CellFace> faces;
  for (const CellFace &face : find_boundary(model.mesh)) {
    const std::vector<int> &own = model.mesh.element.faces[face.face].nodes;
    const int *nodes = model.mesh.nodes_of(face.cell);
    if (nodes[0] != nodes[1] &&
        std::any_of(own.begin(), own.end(), [&](int a) { return joined.count(nodes[a]) == 0; }))
      faces.push_back(face);
  }
  return faces;
}

/// The share of the way from a to b at which a point is nearest.
double project(const Point &a, const Point &b, const Point &point) {
  const double square = dot(b - a, b - a);
  return square > 0 ? std::clamp(dot(point - a, b - a) / square, 0.0, 1.0) : 0;
}

} // namespace

void Surfaces::add(const SolidModel &model, const SolidPartition &part) {
  const SolidMesh &mesh = model.mesh;
  const int body = n_bodies();
  const Selection boundary{model.dynamics.contact == Dynamics::Contact::off
                               ? std::vector<CellFace>()
                               : find_free_faces(model),
                           {}};
  std::vector<bool> is_held(mesh.nodes.size());
  for (const SolidModel::Tether &tether : model.tethers)
    for (const int node : nodes_of(mesh, tether.selection))
      is_held[node] = !model.dynamics.is_free;

  is_thin.push_back(mesh.is_thin());
  const int n_sides = mesh.is_thin() && !mesh.element.is_fiber() ? 2 : 1;
  std::vector<int> numbers(mesh.nodes.size());
  std::vector<double> holders;
  for (const auto &[node, area] : Patch(mesh, boundary).compute_nodal_weights(mesh)) {
    numbers[node] = nodes.size();
    nodes.insert(nodes.end(), n_sides,
                 {body, part.local_node(node), 0, area / n_sides, mesh.nodes[node], is_held[node]});
    holders.insert(holders.end(), n_sides, nodes.back().local >= 0);
  }
  part.comm.sum(holders.data(), holders.size());
  for (std::size_t i = 0; i < holders.size(); ++i)
    nodes[first_nodes.back() + i].share = 1 / holders[i];

  std::vector<std::vector<Facet>> facets;
  for (const Element::Face &face : mesh.element.faces)
    facets.push_back(cut_into_facets(mesh.element, face));
  for (const CellFace &side : boundary.faces) {
    Face face{body, mesh.element.faces[side.face].nodes, facets[side.face],
              part.local_cell(side.cell) >= 0};
    const int copy = mesh.is_thin() ? side.face - mesh.element.outer_side() : 0;
    for (int &a : face.nodes)
      a = numbers[mesh.nodes_of(side.cell)[a]] + copy;
    for (Facet &facet : face.facets)
      for (int &a : facet)
        a = numbers[mesh.nodes_of(side.cell)[a]] + copy;
    faces.push_back(std::move(face));
  }
  first_nodes.push_back(nodes.size());
  first_faces.push_back(faces.size());
}

std::vector<Point> Surfaces::gather(const Communicator &comm,
                                    const std::vector<const NodalValues *> &fields) const {
  std::vector<Point> values(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i)
    if (const Node &node = nodes[i]; node.local >= 0 && fields[node.body])
      for (int d = 0; d < dim; ++d)
        values[i][d] = node.share * (*fields[node.body])[std::size_t(node.local) * dim + d];
  if (!values.empty())
    comm.sum(values[0].data(), 3 * values.size());
  return values;
}

Point Surfaces::compute_normal(const Facet &facet, const std::vector<Point> &x) const {
  return cross(x[facet[1]] - x[facet[0]], dim == 2 ? Point{0, 0, 1} : x[facet[2]] - x[facet[0]]);
}

Point Surfaces::compute_normal(const Face &face, const std::vector<Point> &x) const {
  Point sum{};
  for (const Facet &facet : face.facets)
    sum += compute_normal(facet, x);
  return unit(sum);
}

/// Each face counts alike, so that an edge's normal halves its angle.
std::vector<Point> Surfaces::compute_normals(const std::vector<Point> &x) const {
  std::vector<Point> normals(nodes.size());
  for (const Face &face : faces) {
    const Point normal = compute_normal(face, x);
    for (const int node : face.nodes)
      normals[node] += normal;
  }
  std::transform(normals.begin(), normals.end(), normals.begin(), unit);
  return normals;
}

Box Surfaces::compute_bounds(const Face &face, const std::vector<Point> &x) const {
  Box bounds;
  for (const int node : face.nodes)
    bounds.include(x[node]);
  return bounds;
}

Point Surfaces::Foot::interpolate(const std::vector<Point> &values) const {
  return weights[0] * values[(*facet)[0]] + weights[1] * values[(*facet)[1]] +
         weights[2] * values[(*facet)[2]];
}

Point Surfaces::project_on_plane(const Facet &facet, const std::vector<Point> &x,
                                 const Point &point) const {
  const Point normal = compute_normal(facet, x);
  if (dim == 2) {
    const double share = dot(point - x[facet[0]], x[facet[1]] - x[facet[0]]) / dot(normal, normal);
    return {1 - share, share, 0};
  }
  Point weights;
  for (int i = 0; i < 3; ++i)
    weights[i] = dot(normal, cross(x[facet[(i + 1) % 3]] - point, x[facet[(i + 2) % 3]] - point)) /
                 dot(normal, normal);
  return weights;
}

Surfaces::Foot Surfaces::find_foot(const Facet &facet, const std::vector<Point> &x,
                                   const Point &point) const {
  Foot best;
  const auto consider = [&](const Point &weights) {
    Foot foot{&facet, weights};
    foot.offset = point - foot.interpolate(x);
    foot.distance = norm(foot.offset);
    if (foot.distance < best.distance)
      best = foot;
  };
  const Point inner = dim == 3 ? project_on_plane(facet, x, point) : Point{-1, -1, -1};
  if (inner[0] >= 0 && inner[1] >= 0 && inner[2] >= 0)
    consider(inner);
  // Otherwise it lies on an edge that the point is beyond.
  for (int i = 0; i < (dim == 2 ? 1 : 3); ++i)
    if (const int j = (i + 1) % 3; !(inner[(i + 2) % 3] >= 0)) {
      Point weights{};
      weights[j] = project(x[facet[i]], x[facet[j]], point);
      weights[i] = 1 - weights[j];
      consider(weights);
    }
  return best;
}

} // namespace immersa
