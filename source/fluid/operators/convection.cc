#include <immersa/fluid/operators/convection.h>

namespace immersa {

namespace {

/// Below this cell Reynolds number, viscosity outweighs the growth of Adams-Bashforth 2. It is
/// where the two extrapolations allow about the same step.
constexpr double two_level_reynolds = 80;

/// Gives about the longest step along with the penalty.
constexpr double three_level_curvature = 0.2;

} // namespace

Convection::Convection(int dim, const Point &crossing_rates, const Point &viscous_rates) {
  const double sum = crossing_rates[0] + crossing_rates[1] + crossing_rates[2];
  for (int d = 0; d < dim; ++d) {
    const double rate = cross_share * sum + (1 - cross_share) * crossing_rates[d];
    penalty[d] = std::max(0.0, strength * rate - viscous_credit * viscous_rates[d]);
    if (crossing_rates[d] > two_level_reynolds * viscous_rates[d])
      curvature = three_level_curvature;
  }
}

} // namespace immersa
