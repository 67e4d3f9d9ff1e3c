#pragma once

#include <immersa/base/geometry.h>

namespace immersa {

/// What explicit convection needs to be stable, beyond the damping that viscosity gives. Both
/// additions follow from the cell Reynolds number, so a well-resolved flow pays for neither.
struct Convection {
  /// `crossing_rates` are the largest |u_d| / h_d, and `viscous_rates` nu / h_d^2, on cells of one
  /// size.
  Convection(int dim, const Point &crossing_rates, const Point &viscous_rates);

  /// The weight gamma of the penalty on the jumps of the normal derivative, along each axis, as a
  /// rate. It acts on the fourth difference about a face.
  Point penalty{};

  /// The weight of the second difference in time, in the extrapolation to the middle of a step.
  /// Zero is Adams-Bashforth 2, which grows on the imaginary axis; above 1/6 it decays there.
  double curvature = 0;

  bool has_penalty() const { return penalty != Point{}; }

  /// The penalty's rate is `strength` times the crossing rate along its own axis, plus
  /// `cross_share` of those along the others, less `viscous_credit` times the viscous rate. So a
  /// sawtooth decays at the greater of the penalty's rate and its viscous one, not at their sum.
  static constexpr double strength = 0.005, cross_share = 0.25, viscous_credit = 24.0 / 288;
};

} // namespace immersa
