#pragma once

#include <immersa/solid/solid.h>

namespace immersa {

/// How a solid moves as a whole.
struct MeanMotion {
  Point centroid{}, velocity{};
  Point spin{};            ///< the angular velocity that fits best
  Point excess_momentum{}; ///< that the fluid's does not count
};

/// Collective. For an implicit solid.
MeanMotion compute_mean_motion(const Solid &solid);

} // namespace immersa
