#pragma once

#include <immersa/fluid/fluid.h>

namespace immersa {

/// Collective. Carries points, which all ranks hold alike, through the fluid's last step by Heun's
/// method. One that has left through an open side stays where it is; walls hold the others in.
void advect_tracers(const Fluid &fluid, std::vector<Point> &points);

} // namespace immersa
