#pragma once

#include <array>

namespace immersa {

/// How a step finds the velocity in its middle. With one pass over the cells it extrapolates. With
/// more, it integrates there under the last pressure and forces, as a Runge-Kutta method of low
/// storage does. Each pass lets the step be longer, and costs far less than a step.
struct Passes {
  static constexpr int most = 4;
  /// The cells that a flow may cross, summed over the axes, with one pass and with the most.
  static constexpr double least_cfl = 0.2, greatest_cfl = 0.7;
  /// Viscosity is explicit in a step of several passes, which bounds dt nu M^-1 K.
  static constexpr double greatest_stiffness = 1.5;

  /// The fewest that suit a step, or one if its stiffness allows no more.
  Passes(double cells_crossed, double stiffness);

  int count = 1;
  /// For each pass, the share of the step at which it takes the velocity. The first extrapolates.
  std::array<double, most> shares{0.5};
};

} // namespace immersa
