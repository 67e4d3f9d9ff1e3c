// The part of Skin that continues a vessel beyond each rim and closes it; see
// fluid/boundaries/sleeves.h. A sleeve keeps to the rim as that moves, but no fluid passes it. So
// what appears in it is what passes the rim.
#include <immersa/coupling/surface/skin.h>

namespace immersa {

void Skin::add_sleeve(int solid, int end, std::size_t first_facet) {
  constexpr double spacing = 0.7; // of its rings, in cells
  const Rim &rim = surfaces[solid].rims[end];

  Edges edges;
  for (std::size_t i = first_facet; i < facets.size(); ++i)
    note_free_edges(
        facets[i].vertices, -1, [&](int vertex) { return vertices[vertex].end == end; }, edges);

  const Point center = to_cells(rim.center),
              along = to_cells(rim.center + rim.sleeve * rim.normal) - center;
  double radius = 0;
  for (const auto &[edge, patch] : edges)
    radius = std::max(radius, norm(shape.vertices[std::max(edge.first, edge.second)] - center));
  const int n_along = std::ceil(norm(along) / spacing), n_across = std::ceil(radius / spacing);
  const int n_rings = n_along + n_across;

  // The rings run along the normal, and then shrink to a point. That of a bulk solid is a sheet of
  // its own, since it has fluid behind it.
  std::map<std::pair<int, int>, int> numbers;
  const auto vertex_at = [&](int root, int ring) {
    if (ring == 0 && surfaces[solid].is_thin)
      return root;
    const auto [entry, is_new] =
        numbers.emplace(std::pair(ring < n_rings ? root : -1, ring), vertices.size());
    if (is_new) {
      Vertex vertex = vertices[root];
      const double length = ring < n_along ? 1.0 * ring / n_along : 1;
      vertex.end = -1;
      vertex.sides = 0;
      vertex.is_in_sleeve = true;
      vertex.share = std::min(1.0 * (n_rings - ring) / n_across, 1.0);
      vertex.shift = (1 - vertex.share) * rim.center + length * rim.sleeve * rim.normal;
      const Point place = center + vertex.share * (shape.vertices[root] - center) + length * along;
      vertices.push_back(vertex);
      shape.vertices.push_back(place);
    }
    return entry->second;
  };
  const auto add = [&](int a, int b, int c) { facets.push_back({{a, b, c}, -1, -1, {}}); };
  for (int ring = 0; ring < n_rings; ++ring)
    for (const auto &[edge, patch] : edges) {
      const auto [from, to] = edge;
      const int root = std::max(from, to), near = vertex_at(root, ring),
                far = vertex_at(root, ring + 1);
      if (from < 0)
        add(far, near, near);
      else if (to < 0)
        add(near, far, far);
      else {
        const std::array corners{vertex_at(to, ring), vertex_at(from, ring),
                                 vertex_at(from, ring + 1), vertex_at(to, ring + 1)};
        add(corners[0], corners[1], corners[2]);
        if (ring + 1 < n_rings)
          add(corners[0], corners[2], corners[3]);
      }
    }
}

void Skin::add_sleeve_areas(const std::vector<int> &pins, std::vector<double> &areas) const {
  const Point h = domain.h();
  const auto measure = [&](const Facet &facet) {
    const Point area = area_of(facet.vertices);
    return norm({area[0] * h[1] * h[2], area[1] * h[0] * h[2], area[2] * h[0] * h[1]});
  };
  for (const Facet &facet : facets)
    if (facet.face < 0)
      areas[facet.patch] += measure(facet);
  for (std::size_t k = 0; k < pins.size(); ++k)
    if (const Facet &facet = facets[samples[pins[k]].facet]; facet.face < 0)
      areas[patches.size() + k] += measure(facet) * facets.size() / samples.size();
}

} // namespace immersa
