#pragma once

#include <immersa/fluid/settings.h>

namespace immersa {

/// Reads the `Boundary` and `Source` subsections of `Fluid`, once the box is known.
void read_boundaries(const Section &fluid, FluidSettings &settings, double end_time);

} // namespace immersa
