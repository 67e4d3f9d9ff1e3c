#include <immersa/simulation/tracers.h>

#include <immersa/fluid/measures.h>

namespace immersa {

void advect_tracers(const Fluid &fluid, std::vector<Point> &points) {
  const FluidMesh &mesh = fluid.mesh;
  const double dt = fluid.state.last_step;
  const std::vector<Point> before =
      sample(mesh, mesh.velocity, fluid.state.previous_velocity, points);
  std::vector<Point> predicted = points;
  for (std::size_t i = 0; i < points.size(); ++i)
    predicted[i] += dt * before[i];
  const std::vector<Point> after = sample(mesh, mesh.velocity, fluid.state.velocity, predicted);
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!mesh.domain.holds(points[i]))
      continue;
    points[i] += dt / 2 * (before[i] + after[i]);
    for (int s = 0; s < 2 * mesh.domain.dim; ++s)
      if (const BoundaryType type = fluid.settings.condition_at(s, points[i]).type;
          type == BoundaryType::no_slip || type == BoundaryType::slip) {
        double &x = points[i][s / 2];
        x = s % 2 ? std::min(x, mesh.domain.box.upper[s / 2])
                  : std::max(x, mesh.domain.box.lower[s / 2]);
      }
  }
}

} // namespace immersa
