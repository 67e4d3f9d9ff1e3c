#pragma once

#include <immersa/fluid/settings.h>

namespace immersa {

/// Reads the seeds of a `Fluid/Tracers NAME` subsection.
std::vector<Point> read_tracers(const Section &section, const Domain &domain);

} // namespace immersa
