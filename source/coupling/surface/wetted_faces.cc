#include <immersa/coupling/surface/wetted_faces.h>

#include <numeric>

namespace immersa {

namespace {

/// The mean area vector while the tangents change evenly by `change`. With it, the volume that a
/// face sweeps is exact.
Point find_mean_area(const std::array<Point, 2> &tangents, const std::array<Point, 2> &change) {
  return cross(tangents[0] + 0.5 * change[0], tangents[1] + 0.5 * change[1]) +
         1. / 12 * cross(change[0], change[1]);
}

} // namespace

WettedFaces::WettedFaces(const Skin &whole, int solid, const SolidPartition &partition,
                         bool is_fixed)
    : skin(whole), number(solid), part(partition), shapes(skin.surfaces[solid].shapes),
      stands_still(is_fixed) {
  const WettedSurface &surface = skin.surfaces[solid];
  for (const WettedSurface::Face &face : surface.faces) {
    const bool is_local = part.local_cell(face.in_solid.cell) >= 0;
    local_faces.push_back(is_local ? face_nodes.size() : -1);
    if (!is_local)
      continue;
    std::vector<int> &nodes = face_nodes.emplace_back();
    for (std::size_t a = 0; a < shapes.nodes.size(); ++a)
      nodes.push_back(surface.nodes[face.nodes[a]].local);
  }
  points.resize(face_nodes.size() * shapes.points.size());

  // The facets are in the order of their solids.
  const auto solid_of = [&](const Skin::Facet &facet) { return skin.patches[facet.patch].solid; };
  std::map<std::pair<int, int>, FaceShapes::Values> integrals;
  for (auto facet = std::partition_point(skin.facets.begin(), skin.facets.end(),
                                         [&](const auto &own) { return solid_of(own) < solid; });
       facet != skin.facets.end() && solid_of(*facet) == solid; ++facet) {
    if (facet->face < 0 || local_faces[facet->face] < 0)
      continue;
    FaceShapes::Values &sum = integrals[{local_faces[facet->face], facet->patch}];
    const FaceShapes::Values own = shapes.integrate(facet->corners);
    std::transform(own.begin(), own.end(), sum.begin(), sum.begin(), std::plus<>());
  }
  for (const auto &[key, sum] : integrals)
    pieces.push_back({key.first, key.second, shapes.weigh(sum)});
  n_patch_pieces = pieces.size();
}

void WettedFaces::set_pins(const std::vector<int> &pins) {
  pieces.resize(n_patch_pieces);
  for (std::size_t k = 0; k < pins.size(); ++k) {
    const Skin::Sample &sample = skin.samples[pins[k]];
    const Skin::Facet &facet = skin.facets[sample.facet];
    if (skin.patches[facet.patch].solid != number || facet.face < 0 || local_faces[facet.face] < 0)
      continue;
    FacePoint at{};
    for (int a = 0; a < 3; ++a)
      at = {at[0] + sample.weights[a] * facet.corners[a][0],
            at[1] + sample.weights[a] * facet.corners[a][1]};
    const FaceShapes::Values whole = shapes.integrate(facet.corners);
    const double size =
        std::accumulate(whole.begin(), whole.end(), 0.0) * skin.facets.size() / skin.samples.size();
    FaceShapes::Values integrals = shapes.evaluate(at);
    for (double &value : integrals)
      value *= size;
    pieces.push_back(
        {local_faces[facet.face], int(skin.patches.size() + k), shapes.weigh(integrals)});
  }
}

template <typename Self, typename Function>
void WettedFaces::for_each_term(Self &self, const Function &f) {
  const std::size_t n = self.shapes.points.size();
  for (const Piece &piece : self.pieces)
    for (std::size_t q = 0; q < n; ++q)
      f(piece.grip, self.points[piece.face * n + q], piece.weights[q]);
}

WettedFaces::Nodal WettedFaces::gather(std::size_t face, const NodalValues &values) const {
  Nodal nodal{};
  for (std::size_t a = 0; a < face_nodes[face].size(); ++a)
    nodal[a] = part.at_node(values, face_nodes[face][a]);
  return nodal;
}

WettedFaces::Jet WettedFaces::evaluate(std::size_t q, const Nodal &nodal) const {
  const FaceShapes::GaussPoint &at = shapes.points[q];
  Jet jet{};
  for (std::size_t a = 0; a < shapes.nodes.size(); ++a) {
    jet.value += at.shapes[a] * nodal[a];
    jet.slopes[0] += at.slopes[0][a] * nodal[a];
    jet.slopes[1] += at.slopes[1][a] * nodal[a];
  }
  return jet;
}

void WettedFaces::measure_face(std::size_t face, const Trajectory &path) {
  const std::size_t n = shapes.points.size();
  Nodal places = gather(face, path.position);
  for (std::size_t a = 0; a < face_nodes[face].size(); ++a)
    places[a] += part.mesh.nodes[face_nodes[face][a]];
  const Nodal velocities = gather(face, path.position_slope);
  for (std::size_t q = 0; q < n; ++q) {
    GaussPoint &point = points[face * n + q];
    point = {};
    point.tangents = evaluate(q, places).slopes;
    if (shapes.dim == 1)
      point.tangents[1] = {0, 0, 1};
    point.new_area = cross(point.tangents[0], point.tangents[1]);
    point.size = norm(point.new_area);
    point.normal = unit(point.new_area);
    const Jet velocity = evaluate(q, velocities);
    const double back = -path.times.span;
    point.last_velocity = velocity.value;
    point.last_flux =
        dot(velocity.value,
            find_mean_area(point.tangents, {back * velocity.slopes[0], back * velocity.slopes[1]}));
  }
  // The sizes only weigh tractions. Were they very uneven, a grip in the narrow corner of a face
  // would extrapolate them to an area below zero.
  constexpr double most_unevenness = 0.25;
  double sum = 0, weights = 0;
  for (std::size_t q = 0; q < n; ++q) {
    sum += shapes.points[q].weight * points[face * n + q].size;
    weights += shapes.points[q].weight;
  }
  for (std::size_t q = 0; q < n; ++q) {
    double &size = points[face * n + q].size;
    size =
        sum / weights * std::clamp(size * weights / sum, 1 - most_unevenness, 1 + most_unevenness);
  }
}

void WettedFaces::begin(const Trajectory &path, double time, double rate,
                        std::vector<double> &areas, GripMotion &last) {
  for (std::size_t face = 0; face < face_nodes.size() && !(stands_still && start); ++face)
    measure_face(face, path);
  start = &path.position;
  span = time - path.times.last;
  lead = rate * span;
  for_each_term(*this, [&](int grip, const GaussPoint &point, double weight) {
    areas[grip] += weight * point.size;
    if (stands_still)
      return;
    last.fluxes[grip] += weight * point.last_flux;
    last.motions[grip] += weight * point.size * point.last_velocity;
  });
}

/// The values at the Gauss points are times the rule's weights.
void WettedFaces::set_law(const GripLaw &law) {
  for (GaussPoint &point : points) {
    point.pressure = point.normal_gain = point.shear_gain = 0;
    point.traction = {};
  }
  for_each_term(*this, [&](int grip, GaussPoint &point, double weight) {
    point.pressure += weight * law.pressures[grip];
    point.traction += weight * law.tractions[grip];
    point.normal_gain += weight * law.normal_gains[grip];
    point.shear_gain += weight * law.shear_gains[grip];
  });
  // A liquid surface has no shear. Without any inertia along it, its nodes would have no equation.
  constexpr double liquid_share = 0.25;
  for (GaussPoint &point : points) {
    point.normal_gain = std::max(point.normal_gain, 0.0);
    point.shear_gain =
        point.shear_gain == 0 ? liquid_share * point.normal_gain : std::max(point.shear_gain, 0.0);
  }
}

void WettedFaces::set_smooth_pressures(const std::vector<double> &pressures) {
  for (GaussPoint &point : points)
    point.smooth_pressure = 0;
  for_each_term(*this, [&](std::size_t grip, GaussPoint &point, double weight) {
    if (grip < pressures.size())
      point.smooth_pressure += weight * pressures[grip];
  });
}

void WettedFaces::move_face(std::size_t face, const NodalValues &displacement) {
  const std::size_t n = shapes.points.size();
  Nodal moves = gather(face, displacement);
  for (std::size_t a = 0; a < face_nodes[face].size(); ++a)
    moves[a] = moves[a] - part.at_node(*start, face_nodes[face][a]);
  for (std::size_t q = 0; q < n; ++q) {
    GaussPoint &point = points[face * n + q];
    const Jet move = evaluate(q, moves);
    const double flux = dot(move.value, find_mean_area(point.tangents, move.slopes)) / span;
    point.new_tangents = {point.tangents[0] + move.slopes[0], point.tangents[1] + move.slopes[1]};
    point.new_area = cross(point.new_tangents[0], point.new_tangents[1]);
    point.flux_change = lead * (flux - point.last_flux);
    point.velocity_change = lead * (1 / span * move.value - point.last_velocity);
  }
}

void WettedFaces::add_force(const NodalValues &displacement, NodalValues &force) {
  const std::size_t n = shapes.points.size();
  for (std::size_t face = 0; face < face_nodes.size(); ++face) {
    const std::vector<int> &nodes = face_nodes[face];
    if (!stands_still)
      move_face(face, displacement);
    Nodal forces{};
    for (std::size_t q = 0; q < n; ++q) {
      const GaussPoint &point = points[face * n + q];
      const Point &change = point.velocity_change;
      const double pressure = point.pressure + point.smooth_pressure +
                              point.normal_gain * point.flux_change / point.size;
      const Point traction =
          point.traction + point.shear_gain * (change - dot(change, point.normal) * point.normal);
      const Point push = pressure * point.new_area + point.size * traction;
      for (std::size_t a = 0; a < nodes.size(); ++a)
        forces[a] += -shapes.points[q].shapes[a] * push;
    }
    for (std::size_t a = 0; a < nodes.size(); ++a)
      part.add_at_node(force, nodes[a], forces[a]);
  }
}

void WettedFaces::add_stiffness(Stiffness &stiffness, bool follows) const {
  const int dim = part.dim(), n_nodes = shapes.nodes.size(), size = n_nodes * dim;
  const Force::AddStiffness add = stiffness.collector(dim);
  std::vector<double> matrix;
  for (std::size_t face = 0; face < face_nodes.size(); ++face) {
    matrix.assign(std::size_t(size) * size, 0);
    for (std::size_t q = 0; q < shapes.points.size(); ++q) {
      const GaussPoint &point = points[face * shapes.points.size() + q];
      const FaceShapes::GaussPoint &at = shapes.points[q];
      const double normal_gain = point.normal_gain * std::pow(norm(point.new_area) / point.size, 2);
      const double pressure = follows ? point.pressure + point.smooth_pressure : 0;
      for (int column = 0; column < size; ++column) {
        const int b = column / dim;
        Point axis{};
        axis[column % dim] = 1;
        const Point across = dot(axis, point.normal) * point.normal;
        const Point change = lead / span * point.size * at.shapes[b] *
                                 (normal_gain * across + point.shear_gain * (axis - across)) +
                             pressure * (at.slopes[0][b] * cross(axis, point.new_tangents[1]) +
                                         at.slopes[1][b] * cross(point.new_tangents[0], axis));
        for (int a = 0; a < n_nodes; ++a)
          for (int d = 0; d < dim; ++d)
            matrix[(a * dim + d) * size + column] += at.shapes[a] * change[d];
      }
    }
    add(face_nodes[face], matrix);
  }
}

void WettedFaces::add_flux_changes(std::vector<double> &fluxes) const {
  if (stands_still)
    return;
  for_each_term(*this, [&](std::size_t grip, const GaussPoint &point, double weight) {
    if (grip < fluxes.size())
      fluxes[grip] += weight * point.flux_change;
  });
}

void WettedFaces::add_motion_changes(std::vector<Point> &motions) const {
  if (stands_still)
    return;
  for_each_term(*this, [&](int grip, const GaussPoint &point, double weight) {
    motions[grip] += weight * point.size * point.velocity_change;
  });
}

void WettedFaces::add_sweeps(const NodalValues &move, std::vector<double> &volumes) const {
  const std::size_t n = shapes.points.size();
  FaceShapes::Values swept{};
  for (std::size_t i = 0; i < n_patch_pieces; ++i) {
    const Piece &piece = pieces[i];
    if (i == 0 || piece.face != pieces[i - 1].face) {
      const Nodal moves = gather(piece.face, move);
      for (std::size_t q = 0; q < n; ++q) {
        Point own{};
        for (std::size_t a = 0; a < shapes.nodes.size(); ++a)
          own += shapes.points[q].shapes[a] * moves[a];
        swept[q] = dot(own, points[piece.face * n + q].new_area);
      }
    }
    for (std::size_t q = 0; q < n; ++q)
      volumes[piece.grip] += piece.weights[q] * swept[q];
  }
}

NodalValues WettedFaces::compute_push(const std::vector<double> &pressures) const {
  const std::size_t n = shapes.points.size();
  NodalValues force(std::size_t(part.n_nodes()) * part.dim());
  for (std::size_t i = 0; i < n_patch_pieces; ++i) {
    const Piece &piece = pieces[i];
    if (pressures[piece.grip] == 0)
      continue;
    for (std::size_t q = 0; q < n; ++q) {
      const Point push =
          pressures[piece.grip] * piece.weights[q] * points[piece.face * n + q].new_area;
      for (std::size_t a = 0; a < shapes.nodes.size(); ++a)
        part.add_at_node(force, face_nodes[piece.face][a], shapes.points[q].shapes[a] * push);
    }
  }
  return force;
}

} // namespace immersa
