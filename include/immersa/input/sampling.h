#pragma once

#include <cmath>

namespace immersa {

/// Point `i` of a sequence that fills [0, 1) evenly but irregularly (the golden ratio's multiples),
/// so that a periodic expression sampled with it is not always caught at its zeros.
inline double irregular_fraction(int i) {
  return std::fmod(i * 0.6180339887, 1.0);
}

} // namespace immersa
