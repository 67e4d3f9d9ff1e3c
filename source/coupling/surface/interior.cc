#include <immersa/coupling/surface/interior.h>

#include <immersa/base/simd.h>
#include <numeric>

namespace immersa {

namespace {

constexpr double spacing = 0.5; ///< of the points, in cells
/// In cells. With dashpots from here on, the fluid that they drag has the solid's own inertia.
constexpr double least_depth = 0.15;
/// In each step a dashpot keeps a share of its force, and takes back a share of its slip. It so
/// lags by less than half a step. Stiffer ones would ring with the skin.
constexpr double kept_force = 0.9, taken_slip = 0.25;
/// Of the fluid's density times the solid's acceleration. With more they would bear the shear of a
/// steady flow outside, which is the skin's. A force tends to this bound over several steps, or it
/// would feed on the acceleration that it has caused.
constexpr double greatest_force = 3;

using Quad = Lanes<4>;
using CellValues = std::array<Quad, 27>;

Quad to_quad(const Point &value) {
  return Quad{value[0], value[1], value[2], 0};
}

/// The middles of equal parts of the unit cell, each with the same share of its volume.
std::vector<Point> list_middles(const Element &element, const Index &counts) {
  std::vector<Point> middles;
  for_each_index({}, {counts[0] - 1, counts[1] - 1, counts[2] - 1}, [&](const Index &i) {
    Point at{};
    for (int d = 0; d < element.dim; ++d)
      at[d] = (i[d] + 0.5) / counts[d];
    if (!element.simplex) {
      middles.push_back(at);
      return;
    }
    // Each part of the cube has a simplex for each order of the axes (Freudenthal 1942). Those with
    // x > y > z fill a simplex, which differences turn into the unit one.
    std::array<int, 3> order{0, 1, 2};
    do {
      Point x = at;
      for (int d = 0; d < element.dim; ++d)
        x[d] += ((order[d] + 1.0) / (element.dim + 1) - 0.5) / counts[d];
      if (x[0] > x[1] && x[1] >= x[2])
        middles.push_back({x[0] - x[1], x[1] - x[2], x[2]});
    } while (std::next_permutation(order.begin(), order.begin() + element.dim));
  });
  return middles;
}

/// The squares of the shape functions at each point, scaled so that they add up to one.
std::vector<double> find_shares(const ShapeTable &table) {
  std::vector<double> shares = table.values;
  for (auto first = shares.begin(); first != shares.end(); first += table.n_nodes) {
    const double total = std::inner_product(first, first + table.n_nodes, first, 0.0);
    std::for_each(first, first + table.n_nodes, [&](double &value) { value *= value / total; });
  }
  return shares;
}

Index count_parts(const SolidPartition &part, int cell, const NodalValues &displacement,
                  const Skin &skin) {
  const Element &element = part.mesh.element;
  const auto place = [&](int a) {
    const int node = part.mesh.nodes_of(cell)[a];
    return skin.to_cells(part.mesh.nodes[node] + part.at_node(displacement, node));
  };
  Index counts{1, 1, 1};
  for (const Element::Edge &edge : element.edges)
    counts[edge.axis] = std::max<int>(
        counts[edge.axis], std::lround(norm(place(edge.start) - place(edge.end)) / spacing));
  if (element.simplex)
    std::fill_n(counts.begin(), element.dim, counts[0]);
  return counts;
}

} // namespace

Interior::Interior(const Solid &owner, State &own_state, const NodalValues &displacement,
                   const Skin &skin, int number, const CellGrid &samples, double fluid_density)
    : solid(owner), part(solid.part), domain(skin.domain), state(own_state), density(fluid_density),
      lack(std::max(-solid.model.dynamics.excess_density, 0.0)) {
  const SolidMesh &mesh = part.mesh;
  if (solid.is_fixed() || solid.has_left() || (mesh.is_thin() && lack == 0))
    return;
  const auto is_deep = [&](const Point &place) {
    bool is_clear = !mesh.is_thin();
    samples.for_each_near(place, least_depth, [&](int i) {
      is_clear =
          is_clear && (skin.patches[skin.facets[skin.samples[i].facet].patch].solid != number ||
                       norm(skin.way_between(place, skin.shape.samples[i])) > least_depth);
    });
    return is_clear;
  };

  const double unit_volume = mesh.element.simplex ? 1 / std::tgamma(mesh.element.dim + 1) : 1;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    const Index counts = count_parts(part, cell, displacement, skin);
    auto &[table, shares] = tables[counts];
    if (table.values.empty()) {
      table = mesh.element.tabulate(list_middles(mesh.element, counts));
      shares = find_shares(table);
    }
    const int n = table.values.size() / table.n_nodes;
    for (int q = 0; q < n; ++q) {
      const std::size_t first = std::size_t(q) * table.n_nodes;
      InnerPoint point{cell, &table.values[first], &shares[first],
                       unit_volume / n * determinant(mesh.jacobian(cell, table, q)), false};
      Point place = mesh.position(cell, table, q);
      for (int a = 0; a < table.n_nodes; ++a)
        place += point.shapes[a] * part.at_node(displacement, mesh.nodes_of(cell)[a]);
      point.is_deep = is_deep(skin.to_cells(place));
      if (point.is_deep || lack > 0)
        points.push_back(point);
    }
  }
  has_points = part.comm.any(!points.empty());

  held_volumes.resize(part.n_nodes());
  for (const InnerPoint &point : points)
    for (int a = 0; a < mesh.element.n_nodes(); ++a)
      held_volumes[mesh.nodes_of(point.cell)[a]] += point.held_volume() * point.shares[a];
  part.sum_shared(held_volumes.data(), 1);
  if (const std::size_t n = mesh.element.n_nodes(); 2 * points.size() > n * mesh.n_cells()) {
    matrices.resize(n * n * mesh.n_cells());
    for (const InnerPoint &point : points)
      add_to_matrix(point, point.held_volume());
  }
}

void Interior::add_to_matrix(const InnerPoint &point, double volume) {
  const std::size_t n = part.mesh.element.n_nodes();
  for (std::size_t a = 0; a < n && !matrices.empty(); ++a) {
    double *row = &matrices[(point.cell * n + a) * n];
    const double share = volume * point.shares[a];
    for (std::size_t b = 0; b < n; ++b)
      row[b] += share * point.shapes[b];
  }
}

std::vector<Point> Interior::evaluate(Weights weights, const NodalValues &values) const {
  const int n = part.mesh.element.n_nodes();
  std::vector<Point> results(points.size());
  CellValues nodal{};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const InnerPoint &point = points[i];
    if (i == 0 || point.cell != points[i - 1].cell)
      for (int a = 0; a < n; ++a)
        nodal[a] = to_quad(part.at_node(values, part.mesh.nodes_of(point.cell)[a]));
    const double *w = point.*weights;
    Quad even = n % 2 * w[n - 1] * nodal[n - 1], odd{}; // one sum would wait for its additions
    for (int a = 0; a + 1 < n; a += 2) {
      even += w[a] * nodal[a];
      odd += w[a + 1] * nodal[a + 1];
    }
    even += odd;
    results[i] = {even[0], even[1], even[2]};
  }
  return results;
}

template <typename Function>
void Interior::scatter(Weights weights, const Function &value, NodalValues &sums) const {
  const int n = part.mesh.element.n_nodes();
  CellValues nodal{};
  for (std::size_t i = 0; i < points.size(); ++i) {
    const InnerPoint &point = points[i];
    const Quad own = to_quad(value(i));
    const double *w = point.*weights;
    for (int a = 0; a < n; ++a)
      nodal[a] += w[a] * own;
    if (i + 1 == points.size() || points[i + 1].cell != point.cell)
      for (int a = 0; a < n; ++a) {
        const Quad sum = std::exchange(nodal[a], Quad{});
        part.add_at_node(sums, part.mesh.nodes_of(point.cell)[a], {sum[0], sum[1], sum[2]});
      }
  }
}

void Interior::add_product(bool is_transposed, const NodalValues &values, NodalValues &sums) const {
  if (matrices.empty()) {
    const Weights shapes = &InnerPoint::shapes, shares = &InnerPoint::shares;
    const std::vector<Point> own = evaluate(is_transposed ? shares : shapes, values);
    scatter(
        is_transposed ? shapes : shares,
        [&](std::size_t i) { return points[i].held_volume() * own[i]; }, sums);
    return;
  }
  const std::size_t n = part.mesh.element.n_nodes(), row = is_transposed ? 1 : n,
                    column = is_transposed ? n : 1;
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
    const double *matrix = &matrices[cell * n * n];
    CellValues product{};
    for (std::size_t b = 0; b < n; ++b) {
      const Quad value = to_quad(part.at_node(values, part.mesh.nodes_of(cell)[b]));
      for (std::size_t a = 0; a < n; ++a)
        product[a] += matrix[a * row + b * column] * value;
    }
    for (std::size_t a = 0; a < n; ++a)
      part.add_at_node(sums, part.mesh.nodes_of(cell)[a],
                       {product[a][0], product[a][1], product[a][2]});
  }
}

void Interior::add_mean_slip(NodalValues sums, NodalValues &densities) const {
  part.sum_shared(sums.data(), part.dim());
  for (int node = 0; node < part.n_nodes(); ++node)
    if (held_volumes[node] > 0)
      part.add_at_node(densities, node, gain / held_volumes[node] * part.at_node(sums, node));
}

NodalValues Interior::integrate(const Point *velocities) const {
  NodalValues integrals(state.density.size());
  scatter(
      &InnerPoint::shapes, [&](std::size_t i) { return points[i].volume * velocities[i]; },
      integrals);
  return integrals;
}

void Interior::locate(const NodalValues &displacement, std::vector<Point> &places) {
  if (points.empty())
    return;
  NodalValues nodes = displacement;
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(nodes, node, part.mesh.nodes[node]);
  const std::vector<Point> own = evaluate(&InnerPoint::shapes, nodes);
  for (std::size_t i = 0; i < points.size(); ++i)
    if (InnerPoint &point = points[i]; point.is_inside != domain.holds(own[i])) {
      const double before = point.held_volume();
      point.is_inside = !point.is_inside;
      add_to_matrix(point, point.held_volume() - before);
    }
  places.insert(places.end(), own.begin(), own.end());
}

void Interior::list_forces(bool as_change, std::vector<Point> &forces) const {
  if (points.empty())
    return;
  NodalValues values = state.density;
  if (as_change)
    std::transform(next.begin(), next.end(), values.begin(), values.begin(), std::minus<>());
  const std::vector<Point> densities = evaluate(&InnerPoint::shares, values);
  forces.reserve(forces.size() + points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    forces.push_back(points[i].held_volume() * densities[i]);
}

void Interior::begin(double time, double dt, double rate, const Point *before,
                     const Point *predicted, bool is_first) {
  if (!has_points)
    return;
  const Trajectory &path = solid.implicit->path;
  span = time - path.times.last;
  lead = rate * span;
  gain = taken_slip * density / dt;
  base = state.density;
  for (double &value : base)
    value *= kept_force;
  const Point *fluid = is_first ? before : predicted;
  NodalValues slips(base.size());
  add_product(false, path.position_slope, slips);
  scatter(
      &InnerPoint::shares, [&](std::size_t i) { return -points[i].held_volume() * fluid[i]; },
      slips);
  add_mean_slip(std::move(slips), base);

  for (int node = 0; node < part.n_nodes(); ++node) {
    const Point force = part.at_node(base, node);
    const double most =
        kept_force * norm(part.at_node(state.density, node)) +
        (1 - kept_force) * greatest_force * density * norm(part.at_node(path.bend, node));
    if (norm(force) > most)
      part.add_at_node(base, node, (most / norm(force) - 1) * force);
  }

  relief.clear();
  if (lack == 0 || is_first)
    return;
  // Outside the box no fluid lends the solid any inertia.
  double inside[2] = {};
  for (const InnerPoint &point : points) {
    inside[0] += point.is_inside ? point.volume : 0;
    inside[1] += point.volume;
  }
  part.comm.sum(inside, 2);
  relief = integrate(predicted);
  for (std::size_t i = 0; i < relief.size(); ++i)
    relief[i] = inside[0] / inside[1] * lack / dt *
                (relief[i] - part.owns_node[i / part.dim()] * state.moments[i]);
}

void Interior::add_force(const NodalValues &displacement, NodalValues &force) {
  if (!has_points)
    return;
  const Trajectory &path = solid.implicit->path;
  NodalValues change(displacement.size());
  for (std::size_t i = 0; i < change.size(); ++i)
    change[i] = lead * ((displacement[i] - path.position[i]) / span - path.position_slope[i]);
  NodalValues slips(change.size()), on_fluid = slips;
  add_product(false, change, slips);
  next = base;
  add_mean_slip(std::move(slips), next);
  add_product(true, next, on_fluid);
  for (std::size_t i = 0; i < on_fluid.size(); ++i)
    force[i] -= on_fluid[i];
  for (std::size_t i = 0; i < relief.size(); ++i)
    force[i] += relief[i];
}

/// It is lumped, which the iteration makes up for.
void Interior::add_stiffness(Stiffness &stiffness) const {
  for (std::size_t node = 0; node < held_volumes.size(); ++node)
    stiffness.springs[node] += gain * lead / span * held_volumes[node];
}

void Interior::accept(const Point *after) {
  if (!has_points)
    return;
  state.density = next;
  if (lack == 0)
    return;
  state.moments = integrate(after);
  part.sum_shared(state.moments.data(), part.dim());
}

} // namespace immersa
