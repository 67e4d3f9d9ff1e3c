#include <immersa/simulation/monitors/meter.h>

#include <immersa/coupling/surface/surroundings.h>
#include <immersa/fluid/measures.h>

namespace immersa {
namespace {

/// Quadrature points, each with its area as a vector and its own velocity.
struct Sheet {
  std::vector<Point> points, areas, velocities;
};

/// The position and the velocity of each point.
std::vector<std::array<Point, 2>> follow(const System &system,
                                         const std::vector<MaterialPoint> &ring) {
  std::vector<std::array<Point, 2>> motion(ring.size());
  std::map<int, NodalValues> velocities;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const Solid &solid = system.bodies[ring[i].solid].solid;
    if (velocities.count(ring[i].solid) == 0)
      velocities[ring[i].solid] = system.bodies[ring[i].solid].compute_velocity();
    for (const auto &[global, weight] : ring[i].terms)
      if (const int node = solid.part.local_node(global); node >= 0 && solid.part.owns_node[node]) {
        motion[i][0] += weight * solid.part.at_node(solid.state.displacement, node);
        motion[i][1] += weight * solid.part.at_node(velocities[ring[i].solid], node);
      }
  }
  system.comm.sum(motion[0][0].data(), 6 * motion.size());
  for (std::size_t i = 0; i < ring.size(); ++i)
    motion[i][0] += ring[i].position;
  return motion;
}

/// A fan of triangles from the ring's middle; in 2D two segments.
Sheet span(const System &system, const std::vector<MaterialPoint> &ring) {
  const Domain &domain = system.problem.fluid.domain;
  const std::vector<std::array<Point, 2>> motion = follow(system, ring);
  Point center{}, velocity{};
  for (const auto &[x, v] : motion) {
    center += 1.0 / ring.size() * x;
    velocity += 1.0 / ring.size() * v;
  }
  Sheet sheet;
  for (std::size_t i = 0; i < ring.size(); ++i) {
    const auto &a = motion[i], &b = motion[domain.dim == 2 ? i : (i + 1) % ring.size()];
    const Point ray = 0.5 * (a[0] + b[0]) - center, lag = 0.5 * (a[1] + b[1]) - velocity;
    const Point area = domain.dim == 2 ? cross({0, 0, i == 0 ? 1.0 : -1.0}, ray)
                                       : cross(a[0] - center, b[0] - center);
    const int n =
        std::isfinite(norm(ray))
            ? std::clamp(std::ceil((domain.dim == 2 ? 4 : 1) * norm(ray) / domain.min_h()), 2.0,
                         1000.0)
            : 1;
    for (int panel = 0; panel < n; ++panel)
      for (const double sign : {-1, 1}) {
        const double s = (panel + 0.5 + sign / std::sqrt(12)) / n;
        sheet.points.push_back(center + s * ray);
        sheet.areas.push_back((domain.dim == 2 ? 0.5 : 0.5 * s) / n * area);
        sheet.velocities.push_back(velocity + s * lag);
      }
  }
  return sheet;
}

/// Flow either way counts by its size, so that the mean stays within the values while a flow turns.
/// If nothing flows, it is by area.
double average_by_flow(const std::vector<double> &values, const std::vector<double> &flows,
                       const std::vector<double> &areas) {
  const bool is_still = std::all_of(flows.begin(), flows.end(), [](double f) { return f == 0; });
  double sum = 0, weights = 0;
  for (std::size_t q = 0; q < values.size(); ++q) {
    const double weight = is_still ? areas[q] : std::abs(flows[q]);
    sum += weight * values[q];
    weights += weight;
  }
  return sum / weights;
}

} // namespace

MeterFigures measure_meter(const Meter &meter, const System &system) {
  const std::vector<MaterialPoint> &ring = meter.ring;
  const Sheet sheet = ring.empty() ? Sheet() : span(system, ring);
  const FluidMesh &mesh = system.fluid->mesh;
  const std::vector<Point> &places = ring.empty() ? meter.points : sheet.points;
  const std::vector<Point> u = sample(mesh, mesh.velocity, system.fluid->state.velocity, places);
  const SurfaceCoupling *skins = system.find_skins();
  std::vector<Surroundings::Extrapolation> &plans = system.meter_plans[&meter];
  if (plans.empty() || !ring.empty() || (skins && !skins->stands_still()))
    plans = plan_pressures(skins, places);
  const std::vector<double> p = sample_pressure(*system.fluid, skins, plans, false);
  const Scalars::Samples scalars = system.scalars.sample(places);

  MeterFigures figures{};
  std::vector<double> areas, flows;
  for (std::size_t q = 0; q < places.size(); ++q) {
    areas.push_back(ring.empty() ? meter.areas[q] : norm(sheet.areas[q]));
    flows.push_back(ring.empty() ? areas[q] * dot(u[q], meter.normal)
                                 : dot(u[q] - sheet.velocities[q], sheet.areas[q]));
    figures.flow_rate += flows[q];
    figures.mean_pressure += areas[q] * p[q];
    figures.area += areas[q];
  }
  figures.mean_pressure /= figures.area;
  for (std::size_t q = 0; q < places.size(); ++q)
    flows[q] *= scalars.shares[q];
  for (const std::vector<double> &values : scalars.values)
    figures.scalars.push_back(average_by_flow(values, flows, areas));
  return figures;
}

} // namespace immersa
