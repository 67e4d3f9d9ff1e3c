#include <immersa/simulation/wall_load.h>

#include <immersa/fluid/measures.h>
#include <immersa/fluid/operators/shear_thinning.h>

#include <numeric>

namespace immersa {
namespace {

/// sample() for points that each rank names for itself.
std::vector<Point> sample_own(const FluidMesh &mesh, const NodeSpace &space, const Field &field,
                              const std::vector<Point> &own) {
  const std::vector<std::size_t> counts = mesh.comm.all_gather(own.size());
  const std::ptrdiff_t first =
      std::accumulate(counts.begin(), counts.begin() + mesh.comm.rank(), std::size_t(0));
  std::vector<Point> all(std::accumulate(counts.begin(), counts.end(), std::size_t(0)));
  std::copy(own.begin(), own.end(), all.begin() + first);
  mesh.comm.sum(all[0].data(), 3 * all.size());
  all = sample(mesh, space, field, all);
  return {all.begin() + first, all.begin() + first + own.size()};
}

/// The gradient along a face of its normal velocity, times a sample's area. It is the other half of
/// the rate of shear, and cancels the first where the fluid only turns with the wall.
Point compute_tilt(const SolidPartition &part, const Patch &patch, const Patch::Sample &sample,
                   const std::array<Point, 2> &tangents, const NodalValues &velocity) {
  const Point area = cross(tangents[0], tangents[1]), normal = 1 / norm(area) * area;
  const Patch::Shapes &shapes = patch.shapes_of(sample);
  std::array<double, 2> slopes{};
  for (std::size_t a = 0; a < shapes.values.size(); ++a)
    for (int k = 0; k < 2; ++k)
      slopes[k] +=
          shapes.slopes[a][k] *
          dot(normal,
              part.at_node(velocity, part.mesh.nodes_of(sample.cell)[shapes.local_nodes[a]]));
  return slopes[0] * cross(tangents[1], normal) + slopes[1] * cross(normal, tangents[0]);
}

} // namespace

WallLoad::WallLoad(const SolidModel::Surface &surface, const Solid &loaded)
    : name(surface.name), solid(loaded),
      patch(solid.part.mesh, solid.part.restrict(surface.selection)), start(surface.average_from) {
  state.shear = state.scalars = NodalValues(solid.state.displacement.size());
}

/// The velocity along the normal is a parabola through the fluid's at the wall and at two points.
/// The pressure is a line through two points.
WallLoad::Values WallLoad::measure(const Fluid &fluid) const {
  constexpr double near = 1.25, far = 2.5; // in cells
  constexpr double near_pressure = 2, far_pressure = 3;
  const SolidPartition &part = solid.part;
  const int n = part.n_nodes(), dim = part.dim();
  const std::vector<double> zeros(n);
  Values values{zeros, std::vector<Point>(n), zeros, zeros, zeros, zeros};
  NodalValues normals(std::size_t(n) * dim), tilts = normals;
  const NodalValues velocity = solid.compute_intended_velocity();
  for (const Patch::Sample &sample : patch.samples) {
    const auto tangents = patch.compute_tangents(part, sample, solid.state.displacement);
    const Point area = cross(tangents[0], tangents[1]);
    const Point tilt = compute_tilt(part, patch, sample, tangents, velocity);
    double total = 0; // squares, since the shape functions of P2 have no positive integrals
    patch.for_each_node(part.mesh, sample, [&](int, double shape) { total += shape * shape; });
    patch.for_each_node(part.mesh, sample, [&](int node, double shape) {
      part.add_at_node(normals, node, shape * shape / total * area);
      part.add_at_node(tilts, node, shape * shape / total * tilt);
      values.areas[node] += shape * shape / total * norm(area);
    });
  }
  part.sum_shared(normals.data(), dim);
  part.sum_shared(tilts.data(), dim);

  const Point h = fluid.mesh.domain.h();
  std::vector<int> nodes;
  std::vector<Point> steps, for_velocity, for_pressure;
  for (int node = 0; node < n; ++node) {
    const Point area = part.at_node(normals, node),
                x = part.mesh.nodes[node] + part.at_node(solid.state.displacement, node);
    if (!(norm(area) > 0))
      continue;
    const Point step =
        norm({area[0] * h[0], area[1] * h[1], area[2] * h[2]}) / dot(area, area) * area;
    nodes.push_back(node);
    steps.push_back(step);
    for_velocity.insert(for_velocity.end(), {x + near * step, x + far * step});
    for_pressure.insert(for_pressure.end(), {x + near_pressure * step, x + far_pressure * step});
  }
  const std::vector<Point> u =
      sample_own(fluid.mesh, fluid.mesh.velocity, fluid.state.velocity, for_velocity);
  const std::vector<Point> p =
      sample_own(fluid.mesh, fluid.mesh.pressure, compute_pressure(fluid), for_pressure);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const int node = nodes[i];
    const Point wall = part.at_node(solid.state.velocity, node),
                normal = 1 / norm(steps[i]) * steps[i];
    Point rate = 1 / ((far - near) * norm(steps[i])) *
                 (far / near * (u[2 * i] - wall) - near / far * (u[2 * i + 1] - wall));
    rate += 1 / norm(part.at_node(normals, node)) * part.at_node(tilts, node);
    rate = rate - dot(rate, normal) * normal;
    double viscosity = fluid.settings.viscosity;
    if (fluid.settings.thinning)
      viscosity += compute_excess_viscosity(*fluid.settings.thinning, dot(rate, rate));
    values.shear[node] = viscosity * rate;
    values.pressure[node] = (far_pressure * p[2 * i][0] - near_pressure * p[2 * i + 1][0]) /
                            (far_pressure - near_pressure);
    if (state.duration == 0)
      continue;
    const Point scalars = part.at_node(state.scalars, node);
    values.mean_shear[node] = scalars[0] / state.duration;
    values.mean_pressure[node] = scalars[1] / state.duration;
    values.oscillatory_index[node] =
        scalars[0] > 0 ? std::max(0.0, 1 - norm(part.at_node(state.shear, node)) / scalars[0]) / 2
                       : 0;
  }
  return values;
}

void WallLoad::accumulate(const Fluid &fluid, double time) {
  const double span = time - std::max(start, std::exchange(state.time, time));
  if (span <= 0)
    return;
  const Values now = measure(fluid);
  for (int node = 0; node < solid.part.n_nodes(); ++node) {
    solid.part.add_at_node(state.shear, node, span * now.shear[node]);
    solid.part.add_at_node(state.scalars, node,
                           span * Point{norm(now.shear[node]), now.pressure[node], 0});
  }
  state.duration += span;
}

} // namespace immersa
