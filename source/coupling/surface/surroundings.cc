#include <immersa/coupling/surface/surroundings.h>

#include <immersa/fluid/measures.h>

namespace immersa {

namespace {

// All in cells.
constexpr double bin = 0.35;        ///< within which one sample serves for small facets
constexpr double blend_reach = 3.5; ///< beyond which no skin blends the pressure
constexpr double on_skin = 0.1;     ///< a point's own skin may lie this far from it
constexpr double smoothing = 1.5;   ///< the radius over which the shear is averaged

} // namespace

Surroundings::Surroundings(const SurfaceCoupling &coupling, const std::vector<Point> &points)
    : skin(coupling.skin()) {
  constexpr double margin = blend_reach + 3;
  Box region;
  for (const Point &point : points)
    region.include(skin.to_cells(point));
  const Point middle = 0.5 * (region.lower + region.upper);
  const auto is_near = [&](const Point &x) {
    return !region.empty() && region.contains(middle + skin.way_between(middle, x), margin);
  };
  std::vector<int> near;
  std::map<std::pair<int, Index>, int> of_bins;
  for (std::size_t i = 0; i < skin.samples.size(); ++i) {
    const Point &place = skin.shape.samples[i];
    if (!is_near(place))
      continue;
    near.push_back(i);
    const Skin::Facet &facet = skin.facets[skin.samples[i].facet];
    const Point area = skin.area_of(facet.vertices);
    int entry = samples.size();
    if (skin.domain.dim == 3 && norm(area) < bin * bin / 2) {
      const Index own = CellGrid::cell_of(1 / bin * (place - skin.shape.centers[facet.patch]) +
                                          Point{0.513, 0.513, 0.513});
      entry = of_bins.emplace(std::pair(facet.patch, own), entry).first->second;
    }
    if (entry == int(samples.size())) {
      samples.push_back(i);
      places.push_back(place);
      normals.push_back(unit(area));
      areas.push_back(0);
    }
    areas[entry] += skin.samples[i].share * norm(skin.shape.areas[facet.patch]);
  }
  grid.emplace(skin.domain, places);

  for (const int sample : near) {
    Box bounds;
    for (const int vertex : skin.facets[skin.samples[sample].facet].vertices)
      bounds.include(skin.shape.vertices[vertex]);
    Index last{};
    for (int d = 0; d < skin.domain.dim; ++d)
      last[d] = std::ceil(bounds.upper[d]);
    for_each_index(CellGrid::cell_of(bounds.lower), last,
                   [&](const Index &vertex) { blended.insert(grid->key(vertex)); });
  }
}

Point Surroundings::to_space(const Point &cells) const {
  Point x{};
  for (int d = 0; d < skin.domain.dim; ++d)
    x[d] = skin.domain.box.lower[d] + cells[d] * skin.domain.h()[d];
  return x;
}

bool Surroundings::is_blended(const Point &vertex) const {
  return blended.count(grid->key(CellGrid::cell_of(skin.to_cells(vertex) + Point{0.5, 0.5, 0.5}))) >
         0;
}

/// Only the vertices that count at this place do.
bool Surroundings::is_clear(const Point &cells) const {
  constexpr double round_off = 1e-9;
  Index first{}, last{};
  for (int d = 0; d < skin.domain.dim; ++d) {
    first[d] = std::floor(cells[d] + round_off);
    last[d] = std::ceil(cells[d] - round_off);
  }
  bool is_free = true;
  for_each_index(first, last, [&](const Index &vertex) {
    is_free = is_free && blended.count(grid->key(vertex)) == 0;
  });
  return is_free;
}

/// In cells, along a unit direction, to the next skin or side of the box.
double Surroundings::find_way(const Point &from, const Point &direction, double most) const {
  // Every point of a skin is this near to a sample, the sharp corner of a triangle too.
  const double sample_reach = skin.domain.dim == 2 ? 0.5 : 0.65;
  double way = most;
  for (int d = 0; d < skin.domain.dim; ++d)
    if (!skin.domain.periodic[d] && std::abs(direction[d]) > 0.3)
      way = std::min(way,
                     ((direction[d] > 0) * skin.domain.finest_cells(d) - from[d]) / direction[d]);
  Box ray{from, from};
  ray.include(from + way * direction);
  grid->for_each_near(ray, sample_reach, [&](int i) {
    const Point to_sample = skin.way_between(from, places[i]);
    const double along = dot(to_sample, direction);
    const double aside = std::sqrt(std::max(dot(to_sample, to_sample) - along * along, 0.0));
    if (aside > sample_reach)
      return;
    const double hit = dot(to_sample, normals[i]) / dot(direction, normals[i]);
    // The planes of a curved skin stand off from it, the more the farther they are continued.
    if (hit > on_skin + aside / 4 && hit < way && norm(hit * direction - to_sample) < sample_reach)
      way = hit;
  });
  return way;
}

double Surroundings::find_clearance(const Point &point, const Point &step, double most) const {
  const Point from = skin.to_cells(point), in_cells = skin.to_cells(point + step) - from;
  return find_way(from, unit(in_cells), most * norm(in_cells)) / norm(in_cells);
}

std::optional<Surroundings::Extrapolation> Surroundings::look_along(const Point &from,
                                                                    const Point &direction) const {
  constexpr double stride = 0.125, baseline = 1;
  const double room = find_way(from, direction, blend_reach + baseline);
  for (int i = 0; i * stride < std::min(room, blend_reach); ++i) {
    const Point near = from + i * stride * direction, far = near + baseline * direction;
    if (!is_clear(near))
      continue;
    const bool has_slope = i * stride + baseline < room && is_clear(far);
    return Extrapolation{to_space(near), to_space(has_slope ? far : near), i * stride / baseline};
  }
  return {};
}

/// A lumen may be too narrow for a whole cell that is clear, and still hold such vertices.
std::optional<Surroundings::Extrapolation>
Surroundings::find_clear_vertex(const Point &from, const Point &direction) const {
  constexpr double stride = 0.25;
  const double room = find_way(from, direction, blend_reach);
  std::optional<Extrapolation> found;
  for (int i = 1; i * stride < room && !found; ++i) {
    const Point place = from + i * stride * direction;
    const Index first = CellGrid::cell_of(place);
    double least = infinity;
    for_each_index(first, {first[0] + 1, first[1] + 1, first[2] + skin.domain.dim - 2},
                   [&](const Index &vertex) {
                     if (const Point x = to_point(vertex); is_clear(x) && norm(x - place) < least) {
                       least = norm(x - place);
                       found = {to_space(x), to_space(x)};
                     }
                   });
  }
  return found;
}

/// A side that has no room and no clear vertex takes the other side's pressure and the patch's
/// jump.
Surroundings::Extrapolation
Surroundings::plan_pressure(const Point &point, const std::optional<Point> &outwards) const {
  const Point x = skin.to_cells(point);
  if (!std::isfinite(norm(x)) || is_clear(x))
    return {point, point};
  int nearest = -1;
  double least = infinity;
  for (double reach = 1; reach < blend_reach + 1 && least > reach - 1; ++reach)
    grid->for_each_near(x, reach, [&](int i) {
      // Of a thin wall's two faces, the one that lies nearer across itself. Of a crease's two
      // sides, the one that agrees with the given normal.
      const Point way = skin.way_between(places[i], x);
      const double askew =
          outwards ? 1 - std::abs(dot(unit(*outwards), skin.normal_of(patch_of(i)))) : 0;
      if (const double distance = norm(way) + std::abs(dot(way, normals[i])) + askew;
          distance < least) {
        least = distance;
        nearest = i;
      }
    });
  if (nearest < 0)
    return {point, point};

  const int patch = patch_of(nearest);
  const Point normal = unit(skin.shape.areas[patch]);
  const double height = dot(skin.way_between(places[nearest], x), normals[nearest]);
  // A point on a bulk solid's surface means the fluid, though a flat facet may lie beyond it.
  const double slack = skin.surfaces[skin.patches[patch].solid].is_thin ? 0 : on_skin / 2;
  const bool is_in_front = outwards ? dot(*outwards, skin.normal_of(patch)) > 0 : height > -slack;
  const double sign = is_in_front ? 1 : -1;
  const auto search = [&](const Point &from, const Point &direction) {
    const std::optional<Extrapolation> along = look_along(from, direction);
    return along ? along : find_clear_vertex(from, direction);
  };
  if (const std::optional<Extrapolation> own = search(x, sign * normal))
    return *own;
  // At a crease the patch's normal may graze the other side of it.
  if (const std::optional<Extrapolation> own =
          outwards ? search(x, unit(skin.to_cells(point + *outwards) - x)) : std::nullopt)
    return *own;
  if (std::optional<Extrapolation> other = search(x - height * normal, -sign * normal)) {
    other->sign = sign;
    other->patch = patch;
    return *other;
  }
  return {point, point};
}

std::map<int, double> Surroundings::weigh_patches(const Point &point, const Point &normal,
                                                  int solid) const {
  const Point x = skin.to_cells(point);
  std::map<int, double> weights;
  double total = 0;
  grid->for_each_near(x, smoothing, [&](int i) {
    const Point way = skin.way_between(x, places[i]);
    if (dot(way, way) >= smoothing * smoothing)
      return;
    const int patch = patch_of(i);
    const double weight = (1 - norm(way) / smoothing) * areas[i];
    // A thin solid's skin serves both of its sides.
    const double alignment = dot(normal, skin.normal_of(patch));
    if (skin.patches[patch].solid != solid ||
        (skin.surfaces[solid].is_thin ? std::abs(alignment) : alignment) < 0.5)
      return;
    weights[patch] += weight;
    total += weight;
  });
  for (auto &[patch, weight] : weights)
    weight /= total;
  return weights;
}

std::vector<Surroundings::Extrapolation> plan_pressures(const SurfaceCoupling *skins,
                                                        const std::vector<Point> &points) {
  std::vector<Surroundings::Extrapolation> plans;
  std::optional<Surroundings> around;
  if (skins)
    around.emplace(*skins, points);
  plans.reserve(points.size());
  for (const Point &point : points)
    plans.push_back(around ? around->plan_pressure(point)
                           : Surroundings::Extrapolation{point, point});
  return plans;
}

std::vector<double> sample_pressure(const Fluid &fluid, const SurfaceCoupling *skins,
                                    const std::vector<Point> &points, bool are_own) {
  return sample_pressure(fluid, skins, plan_pressures(skins, points), are_own);
}

std::vector<double> sample_pressure(const Fluid &fluid, const SurfaceCoupling *skins,
                                    const std::vector<Surroundings::Extrapolation> &plans,
                                    bool are_own) {
  std::vector<Point> places;
  for (const Surroundings::Extrapolation &plan : plans) {
    places.push_back(plan.near);
    if (plan.slope != 0)
      places.push_back(plan.far);
  }
  const std::vector<Point> values = (are_own ? sample_own : sample)(
      fluid.mesh, fluid.mesh.pressure, compute_pressure(fluid), places);
  std::vector<double> pressures;
  auto value = values.begin();
  for (const Surroundings::Extrapolation &plan : plans) {
    const double near = (*value++)[0], far = plan.slope != 0 ? (*value++)[0] : near;
    pressures.push_back(near + plan.slope * (near - far) +
                        (plan.patch < 0 ? 0 : plan.sign * skins->pressures()[plan.patch]));
  }
  return pressures;
}

Field compute_own_pressure(const Fluid &fluid, const SurfaceCoupling *skins) {
  Field pressure = compute_pressure(fluid);
  if (!skins)
    return pressure;
  const Domain &domain = fluid.mesh.domain;
  const Surroundings around(*skins, {domain.box.lower, domain.box.upper});
  std::vector<std::size_t> vertices;
  std::vector<Point> points;
  for (std::size_t vertex = 0; vertex < pressure.n_nodes(); ++vertex)
    if (const Point x = domain.position(fluid.mesh.pressure.positions[vertex]);
        around.is_blended(x)) {
      vertices.push_back(vertex);
      points.push_back(x);
    }
  std::vector<Surroundings::Extrapolation> plans;
  plans.reserve(points.size());
  for (const Point &point : points)
    plans.push_back(around.plan_pressure(point));
  const std::vector<double> own = sample_pressure(fluid, skins, plans, true);
  for (std::size_t i = 0; i < vertices.size(); ++i)
    pressure[0][vertices[i]] = own[i];
  return pressure;
}

} // namespace immersa
