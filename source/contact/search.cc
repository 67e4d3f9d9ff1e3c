#include <immersa/contact/search.h>
#include <immersa/mesh/proximity.h>

namespace immersa {

namespace {

/// In cells. A node that seems deeper than this is behind a thin part.
constexpr double max_depth = 0.5;

/// The same behind a face of its own body. There a wrinkle's node may turn up at any depth, without
/// ever having crossed the face.
constexpr double max_own_depth = 0.025;

/// In cells: how far beside a facet's edge a node may be, and still count as under it.
constexpr double max_overhang = 0.05;

/// In cells: how far a node may move before the shortlist is made anew.
constexpr double leeway = 0.1;

Point center_of(const Box &box) {
  return 0.5 * (box.lower + box.upper);
}

double distance_to(const Box &box, const Point &point) {
  Point way;
  for (int d = 0; d < 3; ++d)
    way[d] = std::max({box.lower[d] - point[d], point[d] - box.upper[d], 0.0});
  return norm(way);
}

Box moved(const Box &box, const Point &shift, double margin = 0) {
  const Point extra{margin, margin, margin};
  return {box.lower + shift - extra, box.upper + shift + extra};
}

} // namespace

void Touch::follow(const Surfaces &surfaces, const std::vector<Point> &x) {
  if (!bearing)
    return;
  weights = bearing->weights + surfaces.project_on_plane(facet, x, x[node] - bearing->shift);
  normal = unit(bearing->normal + unit(surfaces.compute_normal(facet, x)));
  offset = -dot(normal, bearing->shift);
}

ContactSearch::ContactSearch(const Surfaces &all_surfaces, const BoxSides &box_sides,
                             const Communicator &comm, double cell_width,
                             std::vector<Body> all_bodies, std::vector<Point> start)
    : is_buried(start.size()), ignores_walls(start.size()), ignores_itself(start.size()),
      surfaces(all_surfaces), sides(box_sides), rank(comm.rank()), n_ranks(comm.size()),
      h(cell_width), bodies(std::move(all_bodies)), faces_at(start.size()) {
  for (const Surfaces::Face &face : surfaces.faces) {
    for (const int node : face.nodes)
      faces_at[node].push_back(starts.size());
    Point center{};
    for (const int node : face.nodes)
      center += 1.0 / face.nodes.size() * start[node];
    const Box bounds = surfaces.compute_bounds(face, start);
    starts.push_back(
        {center, surfaces.compute_normal(face, start), norm(bounds.upper - bounds.lower) / 2});
  }
}

/// The whole periods that bring a point nearest to a center.
Point ContactSearch::wrap(const Point &point, const Point &center) const {
  Point shift{};
  for (int d = 0; d < surfaces.dim; ++d)
    if (const double period = sides.box.upper[d] - sides.box.lower[d]; sides.periodic[d])
      shift[d] = period * std::round((center[d] - point[d]) / period);
  return shift;
}

/// The shifts that bring a region within a margin of the box.
std::vector<Point> ContactSearch::list_images(const Box &region, double margin) const {
  const Point period = sides.box.upper - sides.box.lower;
  Index first{}, last{};
  for (int d = 0; d < surfaces.dim; ++d)
    if (sides.periodic[d]) {
      first[d] = std::ceil((sides.box.lower[d] - margin - region.upper[d]) / period[d]);
      last[d] = std::floor((sides.box.upper[d] + margin - region.lower[d]) / period[d]);
    }
  std::vector<Point> shifts;
  for_each_index(first, last, [&](const Index &i) {
    shifts.push_back({i[0] * period[0], i[1] * period[1], i[2] * period[2]});
  });
  return shifts;
}

/// Two faces of one body that start as neighbours can meet only if they start facing each other.
bool ContactSearch::may_meet(int one, int other, double range) const {
  const int a = surfaces.faces[one].body, b = surfaces.faces[other].body;
  if (a != b)
    return !(bodies[a].is_driven && bodies[b].is_driven);
  if (!bodies[a].meets_itself)
    return false;
  const Start &first = starts[one], &second = starts[other];
  const Point way = second.center + wrap(second.center, first.center) - first.center;
  return norm(way) > 2 * (range + first.radius + second.radius) ||
         dot(way, first.normal - second.normal) > 0.5 * norm(way) ||
         (!surfaces.is_thin[a] && dot(way, first.normal - second.normal) > -0.01 * h &&
          dot(first.normal, second.normal) < -0.9);
}

void ContactSearch::find_walls(const std::vector<Point> &x, const std::vector<bool> &is_present) {
  near_walls.clear();
  for (int side = 0; side < 2 * surfaces.dim; ++side) {
    Point normal{};
    normal[side / 2] = side % 2 ? -1 : 1;
    const double offset = -dot(normal, side % 2 ? sides.box.upper : sides.box.lower);
    for (int node = 0; node < int(x.size()) && sides.is_wall[side]; ++node)
      if (dot(normal, x[node]) + offset < body_of(node).range + skin * h && is_own(node) &&
          !ignores_walls[node][side] && is_present[surfaces.nodes[node].body])
        near_walls.push_back({node, -1, {node, node, node}, {}, normal, offset});
  }
}

void ContactSearch::find_candidates(const std::vector<Point> &x,
                                    const std::vector<bool> &is_present) {
  find_walls(x, is_present);
  candidates.clear();
  narrowed.clear();
  if (bodies.size() == 1 && !bodies[0].meets_itself)
    return;
  std::vector<Box> bounds, wrapped;
  std::vector<Point> shifts;
  double widest = 0;
  for (const Surfaces::Face &face : surfaces.faces) {
    bounds.push_back(surfaces.compute_bounds(face, x));
    shifts.push_back(wrap(center_of(bounds.back()), center_of(sides.box)));
    wrapped.push_back(moved(bounds.back(), shifts.back()));
    widest = std::max(widest, norm(bounds.back().upper - bounds.back().lower));
  }
  const BoxTree tree(wrapped);
  for (int node = 0; node < int(x.size()); ++node) {
    const int body = surfaces.nodes[node].body;
    if (!is_own(node) || is_buried[node] || !is_present[body])
      continue;
    const double range = bodies[body].outlook;
    const auto is_candidate = [&](int other) {
      const std::vector<int> &theirs = surfaces.faces[other].nodes, &own = faces_at[node];
      if (surfaces.faces[other].body == body &&
          (ignores_itself[node] ||
           std::any_of(theirs.begin(), theirs.end(), [&](int i) { return ignores_itself[i]; })))
        return false;
      // The sides of a sheet's crease start within reach of each other, and about at the angle from
      // which they would count as facing.
      const auto is_across_crease = [&](int one) {
        const Start &first = starts[one], &second = starts[other];
        return surfaces.faces[other].body == body && surfaces.is_thin[body] &&
               norm(second.center - first.center) < first.radius + second.radius + leeway * h &&
               dot(first.normal, second.normal) > -0.9;
      };
      return is_present[surfaces.faces[other].body] &&
             std::none_of(own.begin(), own.end(), is_across_crease) &&
             std::any_of(own.begin(), own.end(),
                         [&](int one) { return may_meet(one, other, range); }) &&
             std::count(theirs.begin(), theirs.end(), node) == 0 &&
             !std::all_of(theirs.begin(), theirs.end(), [&](int i) { return is_buried[i]; });
    };
    const Box place{x[node], x[node]};
    const std::ptrdiff_t first = candidates.size();
    for (const Point &image : list_images(place, range + widest))
      for (const int other : tree.find_overlapping(moved(place, image, range)))
        if (const Point shift = shifts[other] - image;
            distance_to(bounds[other], x[node] - shift) <= range && is_candidate(other))
          candidates.push_back({node, other, shift});
    std::sort(candidates.begin() + first, candidates.end());
  }
}

/// The nearest point on those facets that face the node, or on those others that it is outside of.
ContactSearch::Nearest ContactSearch::find_nearest(Iterator begin, Iterator end,
                                                   const Outlines &view, double range,
                                                   bool of_facing) const {
  const int node = begin->node;
  const auto bound_square = [&](const Candidate &candidate) {
    const Disc &disc = view.faces[candidate.face];
    const bool is_averted = of_facing && dot(disc.normal, view.normals[node]) > 0.2;
    return is_averted ? infinity : disc.bound_square_distance(view.x[node] - candidate.shift);
  };
  // A fibre faces all ways, and what is behind a thin solid is before its other side.
  const bool is_fiber = view.normals[node] == Point{},
             has_inside = !surfaces.is_thin[surfaces.faces[begin->face].body];
  Nearest nearest;
  nearest.foot.distance = range;
  const auto consider = [&](const Candidate &candidate) {
    const Point place = view.x[node] - candidate.shift;
    auto disc = view.facets.begin() + view.first_facets[candidate.face];
    for (const Surfaces::Facet &facet : surfaces.faces[candidate.face].facets) {
      const Point &normal = disc->normal;
      const double square = disc->bound_square_distance(place);
      ++disc;
      if (square >= nearest.foot.distance * nearest.foot.distance || is_buried[facet[0]] ||
          is_buried[facet[1]] || is_buried[facet[2]] ||
          (dot(normal, view.normals[node]) < -0.1 || is_fiber) != of_facing)
        continue;
      const Surfaces::Foot foot = surfaces.find_foot(facet, view.x, place);
      if (foot.distance < nearest.foot.distance &&
          ((of_facing && has_inside) || dot(normal, foot.offset) > 0))
        nearest = {foot, candidate.shift};
    }
  };

  // The likeliest face goes first, and rules out most of the rest.
  auto first = end;
  double least = range * range;
  for (auto candidate = begin; candidate != end; ++candidate)
    if (const double square = bound_square(*candidate); square < least) {
      least = square;
      first = candidate;
    }
  if (first == end)
    return nearest;
  consider(*first);
  for (auto candidate = begin; candidate != end; ++candidate)
    if (candidate != first &&
        bound_square(*candidate) < nearest.foot.distance * nearest.foot.distance)
      consider(*candidate);
  return nearest;
}

/// Among the faces of one body. A node meets the nearest facet that faces it. If it is behind that
/// one, yet nearer to the outside of another, it is behind the body and not in it.
std::optional<Touch> ContactSearch::find_touch(Iterator begin, Iterator end,
                                               const Outlines &view) const {
  const int node = begin->node;
  const double range = body_of(node).range;
  const std::vector<Point> &x = view.x;
  const auto [facing, shift] = find_nearest(begin, end, view, range, true);
  if (!(facing.distance < range))
    return {};
  const Point of_plane = unit(surfaces.compute_normal(*facing.facet, x));
  Point normal = of_plane;
  const double height = dot(normal, facing.offset);
  const int body = surfaces.faces[begin->face].body;
  const double depth = body == surfaces.nodes[node].body ? max_own_depth : max_depth;
  if (height > 1e-6 * h)
    normal = 1 / facing.distance * facing.offset;
  else if (height < -depth * h || norm(facing.offset - height * normal) > max_overhang * h)
    return {};
  else if (const double other =
               find_nearest(begin, end, view, facing.distance, false).foot.distance;
           other < facing.distance && other > max_overhang * h)
    return {};
  Touch touch{node, body, *facing.facet, facing.weights, normal, -dot(normal, shift)};
  if (dot(normal, of_plane) > 0.99)
    touch.bearing = {shift,
                     facing.weights - surfaces.project_on_plane(touch.facet, x, x[node] - shift),
                     normal - of_plane};
  return touch;
}

template <typename Function>
void ContactSearch::for_each_run(const std::vector<Candidate> &list, const Function &f) const {
  for (auto begin = list.begin(), end = begin; begin != list.end(); begin = end) {
    end = std::find_if(begin, list.end(), [&](const Candidate &candidate) {
      return candidate.node != begin->node ||
             surfaces.faces[candidate.face].body != surfaces.faces[begin->face].body;
    });
    f(begin, end);
  }
}

/// Keeps the faces that could become the nearest, if the surfaces slide by the leeway.
void ContactSearch::narrow_down(const Outlines &view) {
  const double margin = 2 * leeway * h;
  narrowed = view.x;
  shortlist.clear();
  for_each_run(candidates, [&](Iterator begin, Iterator end) {
    const double range = body_of(begin->node).range + margin;
    const double nearest = find_nearest(begin, end, view, range, true).foot.distance;
    if (nearest >= range)
      return;
    std::copy_if(begin, end, std::back_inserter(shortlist), [&](const Candidate &candidate) {
      const Point place = view.x[candidate.node] - candidate.shift;
      const std::vector<Surfaces::Facet> &facets = surfaces.faces[candidate.face].facets;
      const double limit =
          std::hypot(nearest, std::sqrt(margin * (margin + 2 * std::min(nearest, max_depth * h))));
      if (view.faces[candidate.face].bound_square_distance(place) >= limit * limit)
        return false;
      auto disc = view.facets.begin() + view.first_facets[candidate.face];
      for (auto facet = facets.begin(); facet != facets.end(); ++facet, ++disc)
        if (disc->bound_square_distance(place) < limit * limit &&
            surfaces.find_foot(*facet, view.x, place).distance < limit)
          return true;
      return false;
    });
  });
}

std::vector<Touch> ContactSearch::find_touches(const std::vector<Point> &x) {
  std::vector<Touch> touches;
  std::copy_if(
      near_walls.begin(), near_walls.end(), std::back_inserter(touches),
      [&](const Touch &touch) { return touch.compute_gap(x) < body_of(touch.node).range; });
  if (candidates.empty())
    return touches;
  bool has_moved = narrowed.empty();
  for (std::size_t node = 0; node < x.size() && !has_moved; ++node)
    has_moved = norm(x[node] - narrowed[node]) > leeway * h;
  if (!has_moved && shortlist.empty())
    return touches;
  const Outlines view(surfaces, x);
  if (has_moved)
    narrow_down(view);
  for_each_run(shortlist, [&](Iterator begin, Iterator end) {
    if (const std::optional<Touch> touch = find_touch(begin, end, view))
      touches.push_back(*touch);
  });
  return touches;
}

std::map<int, int> find_buried_nodes(const Surfaces &surfaces, const std::vector<Point> &x,
                                     double cell_width) {
  const double tolerance = 0.1 * cell_width; // for curved surfaces whose meshes do not match
  constexpr int n_nearest = 12;
  std::map<int, int> buried;
  if (surfaces.n_bodies() < 2)
    return buried;
  const std::vector<Point> normals = surfaces.compute_normals(x);
  std::vector<Box> points;
  points.reserve(x.size());
  for (const Point &point : x)
    points.push_back({point, point});
  const BoxTree all_nodes(points);
  for (int body = 0; body < surfaces.n_bodies(); ++body) {
    Box whole;
    std::vector<Box> bounds;
    for (int f = surfaces.first_faces[body]; f < surfaces.first_faces[body + 1]; ++f) {
      bounds.push_back(surfaces.compute_bounds(surfaces.faces[f], x));
      whole.include(bounds.back().lower);
      whole.include(bounds.back().upper);
    }
    if (bounds.empty() || surfaces.is_thin[body])
      continue;
    const BoxTree faces(bounds);
    for (const int node : all_nodes.find_overlapping(moved(whole, {}, tolerance))) {
      if (surfaces.nodes[node].body == body)
        continue;
      Surfaces::Foot nearest;
      for (const int f : faces.find_nearest(x[node], n_nearest))
        for (const Surfaces::Facet &facet : surfaces.faces[surfaces.first_faces[body] + f].facets)
          if (const Surfaces::Foot foot = surfaces.find_foot(facet, x, x[node]);
              foot.distance < nearest.distance)
            nearest = foot;
      // On the surface, a node is buried if its own body lies on the same side.
      const Point outwards = nearest.interpolate(normals);
      if (nearest.distance > tolerance
              ? dot(outwards, nearest.offset) < 0
              : nearest.distance < tolerance / 10 && dot(outwards, normals[node]) > 0.95)
        buried.emplace(node, body);
    }
  }
  return buried;
}

} // namespace immersa
