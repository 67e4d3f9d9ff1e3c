#include <immersa/fluid/boundaries/sleeves.h>

#include <numeric>

namespace immersa {

namespace {

/// In cells. The divergence at a vertex reaches this far, and so does the jump of the pressure at a
/// wall.
constexpr double wall_reach = 1.75;

// As shares of the sleeve, from the rim outwards.
constexpr double drag_start = 0.05, drag_full = 0.25, source_start = 0.5, source_end = 0.875;

/// Of the velocity's error, for each pass of a step. More would be unstable beside convection.
constexpr double greatest_drag = 0.25;

double ramp(double x, double from, double to) {
  return (1 - std::cos(pi * std::clamp((x - from) / (to - from), 0.0, 1.0))) / 2;
}

double find_ramp_slope(double x, double from, double to) {
  return x > from && x < to ? pi / 2 / (to - from) * std::sin(pi * (x - from) / (to - from)) : 0;
}

/// Calls f(node, place, height as a share) for those that count, within a cell of the sleeve.
template <typename Function>
void for_each_node(const Domain &domain, const NodeSpace &space, const Rim &rim,
                   const Function &f) {
  const Box bounds = rim.compute_bounds();

  for (std::uint32_t node = 0; node < space.size(); ++node)
    if (const Point x = domain.position(space.positions[node]);
        bounds.contains(x, domain.max_h()) && space.counts(node))
      f(node, x, rim.height_of(x) / rim.sleeve);
}

/// Multiplies areas by the speeds of a unit flow. The slowest are raised to make up for what the
/// vertices at the wall would have given.
void shape_source(const Communicator &comm, const std::vector<double> &speeds,
                  std::vector<std::pair<std::uint32_t, double>> &areas) {
  const auto sum = [&](double least) {
    double total = 0;
    for (std::size_t i = 0; i < speeds.size(); ++i)
      total += areas[i].second * std::max(speeds[i], least);
    return comm.sum(total);
  };
  double least = 1e100 / sum(1e100); // were they all alike
  for (int iteration = 0; iteration < 30; ++iteration)
    least /= sum(least);
  const double total = sum(least);
  for (std::size_t i = 0; i < speeds.size(); ++i)
    areas[i].second *= std::max(speeds[i], least) / total;
}

} // namespace

Sleeves::Sleeves(const FluidSettings &fluid_settings, const FluidOperators &fluid_operators)
    : settings(fluid_settings), operators(fluid_operators) {
  for (int k = 0; k < int(settings.ports.size()); ++k)
    if (const Port &port = settings.ports[k]; port.rim) {
      Sleeve sleeve{DevelopedFlow(*port.rim, settings.viscosity / settings.density)};
      sleeve.weights = weigh_vertices(*port.rim, sleeve.flow);
      list_nodes(port, sleeve);
      hide_source(*port.rim);
      sleeves.emplace(k, std::move(sleeve));
    }
}

/// A given velocity must hold at the rim itself. Else the drag keeps away from there, so that a
/// flow may leave as it comes. The source cannot have the very shape of the profile, so the fluid
/// is free to spread across it.
void Sleeves::list_nodes(const Port &port, Sleeve &sleeve) const {
  const Rim &rim = *port.rim;
  const bool is_given = !port.circuit.section.empty();
  std::vector<Point> places;
  const FluidMesh &mesh = operators.mesh;
  Field of_vertices(1, mesh.pressure.size());
  for (const auto &[node, weight] : sleeve.weights.source)
    of_vertices[0][node] = weight;
  mesh.pressure.assemble(of_vertices);
  std::vector<double> sources(mesh.velocity.size());
  for (const auto &[node, vertex] : operators.vertices)
    sources[node] = settings.density * of_vertices[0][vertex];

  for_each_node(
      settings.domain, mesh.velocity, rim, [&](std::uint32_t node, const Point &x, double height) {
        const double drag =
            is_given ? ramp(height, -drag_start, drag_start) : ramp(height, drag_start, drag_full);
        if (drag == 0 || height > 1 || rim.find_clearance(x) <= 0)
          return;
        sleeve.nodes.push_back({node, settings.density * operators.velocity_mass.counted[0][node],
                                drag, drag * (1 - ramp(height, 2 * drag_start, source_start)),
                                1 - ramp(height, source_start, source_end),
                                -find_ramp_slope(height, source_start, source_end) / rim.sleeve,
                                sources[node]});
        places.push_back(rim.center + rim.offset_of(x));
      });
  if (is_given)
    sleeve.given.emplace(*port.circuit.inflow, places);
  else
    for (const Point &x : places)
      for (const double value : sleeve.flow.evaluate_modes(x))
        sleeve.modes.push_back(value);
}

void Sleeves::hide_source(const Rim &rim) {
  const NodeSpace &space = operators.mesh.velocity;
  if (has_true_speed.n_components() == 0) {
    has_true_speed = Field(1, space.size());
    for (std::size_t node = 0; node < space.size(); ++node)
      has_true_speed[0][node] = space.counts(node);
  }
  for_each_node(
      settings.domain, space, rim, [&](std::uint32_t node, const Point &x, double height) {
        if (height > (drag_full + source_start) / 2 && height < 1 && rim.find_clearance(x) > 0)
          has_true_speed[0][node] = 0;
      });
}

/// Only vertices that no wall reaches take part; in a narrow rim, the best that there must be. What
/// the others gave would appear partly outside the vessel.
Sleeves::Weights Sleeves::weigh_vertices(const Rim &rim, const DevelopedFlow &flow) const {
  const double h = settings.domain.max_h();
  const double least = std::min(wall_reach * h, rim.find_clearance(rim.center) - 0.75 * h);

  Weights weights;
  std::vector<double> heights, speeds;
  const DevelopedFlow::Amplitudes steady = flow.settle(1);
  std::array<double, 3> sums{}; // of the gauge, times the powers of the height
  for_each_node(
      settings.domain, operators.mesh.pressure, rim,
      [&](std::uint32_t node, const Point &x, double height) {
        const double cells = height * rim.sleeve / h;
        if (cells < -1 || cells > rim.sleeve / h - wall_reach || rim.find_clearance(x) < least)
          return;
        const double mass = operators.pressure_mass.counted[0][node];
        if (const double slope = find_ramp_slope(height, source_start, source_end); slope > 0) {
          weights.source.emplace_back(node, mass * slope / rim.sleeve);
          speeds.push_back(std::inner_product(steady.begin(), steady.end(),
                                              flow.evaluate_modes(x).begin(), 0.0));
        }
        if (cells >= 1)
          return;
        heights.push_back(cells);
        weights.gauge.emplace_back(node, mass * (1 - std::abs(cells)));
        for (int power = 0; power < 3; ++power)
          sums[power] += weights.gauge.back().second * std::pow(cells, power);
      });
  operators.mesh.comm.sum(sums.data(), sums.size());
  shape_source(operators.mesh.comm, speeds, weights.source);
  // So that a pressure which falls evenly is read in the rim's own plane.
  const double mean = sums[1] / sums[0], variance = sums[2] / sums[0] - mean * mean + 1e-6;
  for (std::size_t i = 0; i < heights.size(); ++i)
    weights.gauge[i].second *= (1 - (heights[i] - mean) * mean / variance) / sums[0];
  return weights;
}

void Sleeves::aim(const PortStates &ports, const PortStep &step, int n_passes) {
  drag_rate = n_passes * greatest_drag / step.dt;
  for (auto &[k, sleeve] : sleeves) {
    const DevelopedFlow::Amplitudes amplitudes = sleeve.flow.advance(
        ports[k].profile, step.dt / 2, ports[k].extrapolate_flow(step.dt / 2, step.last));
    sleeve.outflow = ports[k].flow;
    if (sleeve.given)
      sleeve.given->set_time(step.time + step.dt / 2);
    for (std::size_t i = 0; i < sleeve.nodes.size(); ++i)
      sleeve.nodes[i].target = sleeve.given
                                   ? (*sleeve.given)[i]
                                   : std::inner_product(amplitudes.begin(), amplitudes.end(),
                                                        &sleeve.modes[i * amplitudes.size()], 0.0) *
                                         settings.ports[k].rim->normal;
  }
}

/// Where the flow appears, it must also be given its momentum, u du/ds. Skew-symmetric convection
/// asks for u div u / 2 as well, all of it at the vertices. Both are the target's: with the fluid's
/// own velocity a swirl would feed itself.
void Sleeves::add_force(const Field &velocity, Field &force) {
  for (auto &[k, sleeve] : sleeves) {
    const Point &normal = settings.ports[k].rim->normal;
    for (Node &node : sleeve.nodes) {
      Point u{};
      for (int c = 0; c < settings.domain.dim; ++c)
        u[c] = velocity[c][node.number];
      const Point error = node.share * node.target - u;
      const Point along = dot(error, normal) * normal;
      node.force =
          node.mass * (drag_rate * (node.drag * along + node.drag_across * (error - along)) +
                       node.share * node.slope * dot(node.target, normal) * node.target) -
          node.source * sleeve.outflow / 2 * node.share * node.target;
      for (int c = 0; c < settings.domain.dim; ++c)
        force[c][node.number] += node.force[c];
    }
  }
}

double Sleeves::complete(PortStates &ports, double dt, const Field &before, const Field &after,
                         const Field &pressure) const {
  double power = 0;
  for (const auto &[k, sleeve] : sleeves) {
    PortState &port = ports[k];
    port.profile = sleeve.flow.advance(port.profile, dt, port.flow);
    for (const Node &node : sleeve.nodes)
      for (int c = 0; c < settings.domain.dim; ++c)
        power += node.force[c] * (before[c][node.number] + after[c][node.number]) / 2;
    const double flow = (port.flow + port.previous_flow) / 2;
    for (const auto &[node, weight] : sleeve.weights.gauge)
      power += flow * weight * pressure[0][node];
    for (const auto &[node, weight] : sleeve.weights.source)
      power -= flow * weight * pressure[0][node];
  }
  return dt * power;
}

} // namespace immersa
