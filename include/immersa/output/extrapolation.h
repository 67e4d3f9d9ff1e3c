#pragma once

#include <array>
#include <optional>

namespace immersa {

/// What three runs say of one figure's error.
struct Extrapolation {
  enum class Verdict {
    converges, ///< the changes keep their sign, and shrink
    settled,   ///< they show no order, but are very small
    unknown
  };
  Verdict verdict = Verdict::unknown;
  std::optional<double> order, limit;
  std::optional<double> error; ///< a bound for the finest run's
};

/// `widths` are the runs' cell widths, the coarsest first. `scale` is the size of what the figure
/// is a part of, as a vector's for its component.
Extrapolation extrapolate(const std::array<double, 3> &widths, const std::array<double, 3> &values,
                          double scale);

} // namespace immersa
