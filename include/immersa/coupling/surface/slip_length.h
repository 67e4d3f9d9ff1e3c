#pragma once

#include <immersa/fluid/settings.h>

namespace immersa {

/// A patch, as far as its slip depends on it.
struct Slider {
  Point cells; ///< its place, from the box's corner
  Point normal, velocity;
  double traction; ///< the size of the shear
  bool is_thin;    ///< and so has fluid on both sides
};

/// A patch outruns the fluid by `mobility` times the shear traction that it exerts, less `relief`.
struct SlipLaw {
  double mobility;
  Point relief;
};

/// A force along a surface puts a kink into the velocity. Within a cell a parabola rounds it off,
/// so the fluid at the surface lags behind the fluid that it drags. The slip makes up for that.
SlipLaw find_slip_law(const FluidSettings &fluid, const Slider &slider, double time);

} // namespace immersa
