#include <immersa/coupling/surface/skin.h>

namespace immersa {

namespace {

/// In cells. A triangle may be half of a square with the sides of a segment.
double find_longest_edge(int dim) {
  constexpr double segment = 0.7513; // no round number, which lengths would tie with
  return segment * std::sqrt(dim - 1.0);
}

FacePoint blend(const FacePoint &a, const FacePoint &b, double share) {
  return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])};
}

/// Cuts the faces of one solid into facets.
class FaceCutter {
public:
  FaceCutter(Skin &whole, int solid_number, const std::vector<Point> &node_places)
      : skin(whole), solid(solid_number), surface(skin.surfaces[solid]), places(node_places),
        longest(find_longest_edge(skin.domain.dim)), of_nodes(places.size(), -1) {}

  void cut(int face_number) {
    face = face_number;
    const FaceShapes &shapes = surface.shapes;
    const int n = shapes.degree;
    if (shapes.dim == 1) {
      for (int i = 0; i < n; ++i)
        cut_segment(corner_at(i, 0), corner_at(i + 1, 0));
      return;
    }
    cut_triangle({corner_at(0, 0), corner_at(n, 0), corner_at(0, n)});
    if (!shapes.is_triangle)
      cut_triangle({corner_at(n, n), corner_at(0, n), corner_at(n, 0)});
  }

private:
  struct Corner {
    int vertex;
    FacePoint at;
  };

  int add_vertex(const FacePoint &at, unsigned sides, int end = -1) {
    skin.vertices.push_back({solid, face, surface.shapes.evaluate(at), sides, {}, end});
    skin.shape.vertices.push_back(
        skin.to_cells(surface.interpolate(face, skin.vertices.back().weights, places.data())));
    return skin.vertices.size() - 1;
  }

  Corner corner_at(int i, int j) {
    const FaceShapes &shapes = surface.shapes;
    const FacePoint at{1.0 * i / shapes.degree, 1.0 * j / shapes.degree};
    const int a = std::find(shapes.nodes.begin(), shapes.nodes.end(), at) - shapes.nodes.begin();
    const int node = surface.faces[face].nodes[a];
    if (of_nodes[node] < 0)
      of_nodes[node] = add_vertex(at, surface.nodes[node].sides, surface.nodes[node].end);
    return {of_nodes[node], at};
  }

  double distance(const Corner &a, const Corner &b) const {
    return norm(skin.shape.vertices[a.vertex] - skin.shape.vertices[b.vertex]);
  }

  void cut_segment(const Corner &start, const Corner &end) {
    const int n = std::max(std::ceil(distance(start, end) / longest), 1.0);
    Corner last = start;
    for (int i = 1; i <= n; ++i) {
      const FacePoint at = blend(start.at, end.at, 1.0 * i / n);
      const Corner next = i == n ? end : Corner{add_vertex(at, 0), at};
      skin.facets.push_back(
          {{last.vertex, next.vertex, next.vertex}, -1, face, {last.at, next.at, next.at}});
      last = next;
    }
  }

  /// An edge's length, or more if the surface bulges from it.
  double measure_edge(const Corner &a, const Corner &b) const {
    constexpr double most_bulge = 0.0313; // in cells
    const std::vector<Point> &x = skin.shape.vertices;
    const Point middle = skin.to_cells(
        surface.interpolate(face, surface.shapes.evaluate(blend(a.at, b.at, 0.5)), places.data()));
    const double bulge = norm(cross(middle - x[a.vertex], unit(x[b.vertex] - x[a.vertex])));
    return std::max(distance(a, b), longest * std::sqrt(bulge / most_bulge));
  }

  /// Whether an edge is halved depends on that edge alone, so its two facets agree.
  void cut_triangle(std::array<Corner, 3> corners) {
    std::array<double, 3> lengths;
    for (int i = 0; i < 3; ++i)
      lengths[i] = measure_edge(corners[i], corners[(i + 1) % 3]);
    const auto most = std::max_element(lengths.begin(), lengths.end());
    std::rotate(corners.begin(), corners.begin() + (most - lengths.begin()), corners.end());
    const auto &[a, b, c] = corners;
    if (*most <= longest) {
      skin.facets.push_back({{a.vertex, b.vertex, c.vertex}, -1, face, {a.at, b.at, c.at}});
      return;
    }
    const FacePoint at = blend(a.at, b.at, 0.5);
    const auto [entry, is_new] = of_edges.emplace(std::minmax(a.vertex, b.vertex), 0);
    if (is_new) {
      const Skin::Vertex from = skin.vertices[a.vertex], to = skin.vertices[b.vertex];
      entry->second = add_vertex(at, from.sides & to.sides, from.end == to.end ? from.end : -1);
    }
    const Corner middle{entry->second, at};
    cut_triangle({a, middle, c});
    cut_triangle({middle, b, c});
  }

  Skin &skin;
  int solid, face = 0;
  const WettedSurface &surface;
  const std::vector<Point> &places;
  double longest;
  std::vector<int> of_nodes;
  std::map<std::pair<int, int>, int> of_edges;
};

} // namespace

Skin::Skin(const Domain &fluid_domain, const std::vector<WettedSurface> &wetted,
           const Places &places)
    : domain(fluid_domain), surfaces(wetted) {
  for (std::size_t solid = 0; solid < surfaces.size(); ++solid)
    if (!places[solid].empty())
      cut_faces(solid, places[solid]);
  const std::vector<int> patch_of = gather_patches(*this);
  for (std::size_t i = 0; i < facets.size(); ++i) {
    facets[i].patch = patch_of[i];
    patches.resize(std::max<std::size_t>(patches.size(), patch_of[i] + 1));
    patches[patch_of[i]] = {vertices[facets[i].vertices[0]].solid, -1, {}};
  }
  connect_patches();
  add_samples();
  for (int side = 0; side < 2 * domain.dim; ++side)
    add_skirts(side);
  move_to(places);
  for (const Point &area : shape.areas)
    sizes_at_start.push_back(norm(area));
}

void Skin::cut_faces(int solid, const std::vector<Point> &places) {
  const std::size_t first_facet = facets.size();
  FaceCutter cutter(*this, solid, places);
  for (std::size_t face = 0; face < surfaces[solid].faces.size(); ++face)
    cutter.cut(face);
  for (std::size_t end = 0; end < surfaces[solid].rims.size(); ++end)
    add_sleeve(solid, end, first_facet);
}

/// Finds the neighbours and the sheets.
void Skin::connect_patches() {
  // Across a periodic side, patches meet at the solid's nodes.
  std::map<std::pair<int, int>, std::vector<int>> meetings;
  for (const Facet &facet : facets)
    for (const int number : facet.vertices) {
      const Vertex &vertex = vertices[number];
      const WettedSurface &surface = surfaces[vertex.solid];
      const int a =
          std::find(vertex.weights.begin(), vertex.weights.end(), 1.0) - vertex.weights.begin();
      const bool is_node = a < FaceShapes::max_size && !vertex.is_in_sleeve;
      meetings[is_node
                   ? std::pair(vertex.solid, surface.nodes[surface.faces[vertex.face].nodes[a]].key)
                   : std::pair(-1, number)]
          .push_back(facet.patch);
    }
  for (const auto &[place, ring] : meetings)
    for (const int patch : ring)
      for (const int other : ring)
        if (std::vector<int> &list = patches[patch].neighbors;
            other != patch && std::find(list.begin(), list.end(), other) == list.end())
          list.push_back(other);

  for (const Facet &facet : facets) {
    if (patches[facet.patch].sheet >= 0)
      continue;
    const int solid = patches[facet.patch].solid;
    std::vector<int> pending{facet.patch};
    while (!pending.empty()) {
      Patch &patch = patches[pending.back()];
      pending.pop_back();
      if (patch.sheet >= 0)
        continue;
      patch.sheet = sheets.size();
      pending.insert(pending.end(), patch.neighbors.begin(), patch.neighbors.end());
    }
    sheets.push_back(
        {solid, surfaces[solid].faces[vertices[facet.vertices[0]].face].piece, facet.face < 0});
  }
}

void Skin::add_samples() {
  const double low = 0.5 - std::sqrt(1. / 12), high = 1 - low;
  const std::vector<Point> rule = domain.dim == 2
                                      ? std::vector<Point>{{high, low, 0}, {low, high, 0}}
                                      : std::vector<Point>{{1. / 3, 1. / 3, 1. / 3}};
  std::vector<double> sizes(patches.size());
  for (std::size_t i = 0; i < facets.size(); ++i)
    for (const Point &weights : rule) {
      samples.push_back({int(i), weights, norm(area_of(facets[i].vertices)) + 1e-100});
      sizes[facets[i].patch] += samples.back().share;
    }
  for (Sample &sample : samples)
    sample.share /= sizes[facets[sample.facet].patch];
}

void Skin::note_free_edges(const std::array<int, 3> &corners, int patch,
                           const std::function<bool(int)> &is_chosen, Edges &edges) const {
  const auto note = [&](int from, int to) {
    if ((from < 0 || is_chosen(from)) && (to < 0 || is_chosen(to)) && edges.erase({to, from}) == 0)
      edges[{from, to}] = patch;
  };
  if (domain.dim == 2) {
    note(-1, corners[0]);
    note(corners[1], -1);
  } else
    for (int i = 0; i < 3; ++i)
      note(corners[i], corners[(i + 1) % 3]);
}

/// The skirts of earlier sides are extended too, which closes the box's edges.
void Skin::add_skirts(int side) {
  const auto is_on_side = [&](int vertex) { return (vertices[vertex].sides >> side & 1) != 0; };
  Edges rim;
  for (const Facet &facet : facets)
    note_free_edges(facet.vertices, facet.patch, is_on_side, rim);
  for (const Skirt &skirt : skirts)
    note_free_edges(skirt.vertices, skirt.patch, is_on_side, rim);

  std::map<int, int> images;
  const auto outside = [&](int vertex) {
    const auto [entry, is_new] = images.emplace(vertex, vertices.size());
    if (is_new) {
      Vertex image = vertices[vertex];
      image.beyond[side / 2] = side % 2 ? 1 : -1;
      vertices.push_back(image);
    }
    return entry->second;
  };
  for (const auto &[edge, patch] : rim) {
    const auto [from, to] = edge;
    if (from < 0)
      skirts.push_back({{outside(to), to, to}, patch, side});
    else if (to < 0)
      skirts.push_back({{from, outside(from), outside(from)}, patch, side});
    else {
      skirts.push_back({{to, from, outside(from)}, patch, side});
      skirts.push_back({{to, outside(from), outside(to)}, patch, side});
    }
  }
}

Point Skin::locate(const Vertex &vertex, const Places &places) const {
  return to_cells(vertex.share * surfaces[vertex.solid].interpolate(vertex.face, vertex.weights,
                                                                    places[vertex.solid].data()) +
                  vertex.shift);
}

void Skin::move_to(const Places &places) {
  shape.vertices.resize(vertices.size());
  for (std::size_t i = 0; i < vertices.size(); ++i) {
    const Vertex &vertex = vertices[i];
    Point &x = shape.vertices[i] = locate(vertex, places);
    for (int d = 0; d < domain.dim; ++d)
      if (vertex.beyond[d] != 0)
        x[d] = vertex.beyond[d] < 0 ? -1 : domain.finest_cells(d) + 1;
  }

  double square = 0;
  shape.areas.assign(patches.size(), {});
  for (const Facet &facet : facets) {
    shape.areas[facet.patch] += area_of(facet.vertices);
    for (int i = 0; i < 3; ++i) {
      const Point edge =
          shape.vertices[facet.vertices[i]] - shape.vertices[facet.vertices[(i + 1) % 3]];
      square = dot(edge, edge) <= square ? square : dot(edge, edge);
    }
  }
  shape.longest_edge = std::sqrt(square);
  const Point h = domain.h();
  shape.normals.clear();
  for (const Point &area : shape.areas)
    shape.normals.push_back(unit({area[0] / h[0], area[1] / h[1], area[2] / h[2]}));

  shape.samples.resize(samples.size());
  shape.centers.assign(patches.size(), {});
  for (std::size_t i = 0; i < samples.size(); ++i) {
    const Facet &facet = facets[samples[i].facet];
    Point x{};
    for (int a = 0; a < 3; ++a)
      x += samples[i].weights[a] * shape.vertices[facet.vertices[a]];
    shape.samples[i] = x;
    shape.centers[facet.patch] += samples[i].share * x;
  }
}

bool Skin::is_worn() const {
  constexpr double most_stretch = 1.5, most_change_of_size = 2.2;
  if (shape.longest_edge > most_stretch * find_longest_edge(domain.dim))
    return true;
  for (std::size_t p = 0; p < patches.size(); ++p)
    if (const double size = norm(shape.areas[p]); std::max(size, sizes_at_start[p]) > 0.5 &&
                                                  (size > most_change_of_size * sizes_at_start[p] ||
                                                   sizes_at_start[p] > most_change_of_size * size))
      return true;
  return false;
}

double Skin::find_farthest_move(const std::vector<Point> &centers) const {
  if (centers.size() != shape.centers.size())
    return infinity;
  double square = 0;
  for (std::size_t i = 0; i < centers.size(); ++i)
    square = std::max(square, dot(shape.centers[i] - centers[i], shape.centers[i] - centers[i]));
  return std::sqrt(square);
}

/// Balancing the fluxes mixes their components. So a force along the long side of a flat cell also
/// pushes across it, the harder the flatter it is.
double Skin::find_normal_share(int patch) const {
  const Point h = domain.h(), &n = shape.normals[patch];
  const Point width{n[0] * h[0], n[1] * h[1], n[2] * h[2]};
  const auto [shortest, longest] = std::minmax_element(h.begin(), h.begin() + domain.dim);
  return (*shortest * *shortest + dot(width, width)) /
         (*shortest * *shortest + *longest * *longest);
}

Point Skin::area_of(const std::array<int, 3> &corners) const {
  const std::vector<Point> &x = shape.vertices;
  return cross(x[corners[1]] - x[corners[0]],
               domain.dim == 2 ? Point{0, 0, 1} : 0.5 * (x[corners[2]] - x[corners[0]]));
}

Point Skin::to_cells(const Point &x) const {
  Point cells{};
  for (int d = 0; d < domain.dim; ++d)
    cells[d] = (x[d] - domain.box.lower[d]) / (domain.box.upper[d] - domain.box.lower[d]) *
               domain.finest_cells(d);
  return cells;
}

} // namespace immersa
