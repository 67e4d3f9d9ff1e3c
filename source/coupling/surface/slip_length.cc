#include <immersa/coupling/surface/slip_length.h>

#include <immersa/fluid/operators/shear_thinning.h>

namespace immersa {

namespace {

/// In cells: the exact Green's function of a line, less that of quadratic elements, at a share f of
/// the way through a cell.
double find_lag(double f) {
  const double bubble = f * (1 - f);
  return bubble - 3 * bubble * bubble;
}
constexpr double mean_lag = 1. / 15;

/// In cells. One parabola cannot hold both a film on a wall and the solid above it, and would let
/// half of Poiseuille's flow pass. With this further lag it is within 12 %, for gaps from 0.2 to 1.
/// Between two skins no such lag is needed, in the mean over their places.
double find_film_lag(double gap) {
  return gap > 0 && gap < 1 ? 0.4 * gap * (1 - gap) : 0;
}

double find_viscosity(const FluidSettings &fluid, double stress) {
  double viscosity = fluid.viscosity;
  for (int iteration = 0; fluid.thinning && iteration < 6; ++iteration)
    viscosity = fluid.viscosity + compute_excess_viscosity(
                                      *fluid.thinning, std::pow(stress / (viscosity + 1e-100), 2));
  return viscosity;
}

} // namespace

SlipLaw find_slip_law(const FluidSettings &fluid, const Slider &slider, double time) {
  const Domain &domain = fluid.domain;
  const Point h = domain.h(), &cells = slider.cells, &normal = slider.normal;
  double lag = mean_lag, square_width = 0;
  Point relief{};
  for (int d = 0; d < domain.dim; ++d) {
    // A surface that is askew passes all places within a few cells, and so has their mean.
    const double alignment = normal[d] * normal[d];
    square_width += alignment * h[d] * h[d];
    lag += std::pow(alignment, 16) * (find_lag(cells[d] - std::floor(cells[d])) - mean_lag);

    const bool is_upper = cells[d] > domain.finest_cells(d) / 2.0;
    const double gap = is_upper ? domain.finest_cells(d) - cells[d] : cells[d];
    const double film_lag = alignment * find_film_lag(gap);
    if (film_lag == 0 || !(slider.is_thin || is_upper == (normal[d] > 0)))
      continue;
    Point foot{};
    for (int e = 0; e < domain.dim; ++e)
      foot[e] =
          domain.box.lower[e] + h[e] * (e == d ? is_upper * domain.finest_cells(d) : cells[e]);
    const Side &wall = fluid.condition_at(2 * d + is_upper, foot);
    if (wall.type != BoundaryType::no_slip && wall.type != BoundaryType::velocity)
      continue;
    // The part of the shear that is Couette's needs no such lag.
    const Point of_wall = wall.type == BoundaryType::velocity ? wall.value(foot, time) : Point{};
    lag += film_lag;
    relief += film_lag / gap * (slider.velocity - of_wall);
  }
  return {lag * std::sqrt(square_width) / std::max(find_viscosity(fluid, slider.traction), 1e-100),
          relief};
}

} // namespace immersa
