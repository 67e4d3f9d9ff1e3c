#include <immersa/contact/outlines.h>

namespace immersa {

namespace {

template <typename Nodes>
Disc enclose(const Nodes &nodes, const std::vector<Point> &x, const Point &normal) {
  Disc disc{{}, unit(normal)};
  for (const int node : nodes)
    disc.center += 1.0 / nodes.size() * x[node];
  double square = 0;
  for (const int node : nodes) {
    const Point way = x[node] - disc.center;
    square = std::max(square, dot(way, way));
    disc.half_thickness = std::max(disc.half_thickness, std::abs(dot(way, disc.normal)));
  }
  disc.radius = std::sqrt(square);
  return disc;
}

} // namespace

Outlines::Outlines(const Surfaces &surfaces, const std::vector<Point> &positions)
    : x(positions), normals(x.size()) {
  faces.reserve(surfaces.faces.size());
  for (const Surfaces::Face &face : surfaces.faces) {
    first_facets.push_back(facets.size());
    Point sum{};
    for (const Surfaces::Facet &facet : face.facets) {
      const Point normal = surfaces.compute_normal(facet, x);
      facets.push_back(enclose(facet, x, normal));
      sum += normal;
    }
    faces.push_back(enclose(face.nodes, x, sum));
    for (const int node : face.nodes)
      normals[node] += faces.back().normal;
  }
  std::transform(normals.begin(), normals.end(), normals.begin(), unit);
}

} // namespace immersa
