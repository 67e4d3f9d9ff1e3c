// Richardson's extrapolation, with the factors of safety of Roache (1998) and of Eca and Hoekstra
// (2014).

#include <immersa/output/extrapolation.h>

#include <algorithm>
#include <cmath>

namespace immersa {

namespace {

constexpr double least_order = 0.5, greatest_order = 8;
/// Of the time step, and so of the whole method. A higher one is luck.
constexpr double trusted_order = 2;
constexpr double settled_share = 1e-3;

} // namespace

Extrapolation extrapolate(const std::array<double, 3> &widths, const std::array<double, 3> &values,
                          double scale) {
  const double first = values[1] - values[0], second = values[2] - values[1];
  if (!std::isfinite(first + second))
    return {};
  // The changes and the error of a figure that goes with a power of the width.
  const auto term = [&](int run, double order) { return std::pow(widths[run] / widths[2], order); };
  const auto ratio_at = [&](double order) {
    return (term(0, order) - term(1, order)) / (term(1, order) - 1);
  };

  const double range = std::max({std::abs(first), std::abs(second), std::abs(first + second)});
  if (range > 1e-9 * scale && first * second > 0 && first / second >= ratio_at(least_order)) {
    double low = least_order, high = greatest_order;
    while (high - low > 1e-9)
      (ratio_at((low + high) / 2) < first / second ? low : high) = (low + high) / 2;
    // A last change that is small by chance must not make the bar small.
    const double order = std::min(low, trusted_order);
    const double change = std::max(std::abs(second), std::abs(first) / ratio_at(order));
    const double safety = std::abs(low - trusted_order) < 0.2 ? 1.25 : 3;
    return {Extrapolation::Verdict::converges, low, values[2] + second / (term(1, low) - 1),
            safety * change / (term(1, order) - 1)};
  }
  if (range <= settled_share * scale)
    return {Extrapolation::Verdict::settled, {}, {}, 3 * range};
  return {};
}

} // namespace immersa
