#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

// Keeps every solid inside the finest level, with room for its kernel. Collective.

/// Makes the fluid at t = 0.
void start_fluid(System &system);

/// Puts a fluid at rest on another mesh in the place of the present one. See RefinementMarks.
void replace_fluid(System &system, Records refined_cells);

/// Builds a new mesh if the solids or the vorticity have outrun the present one, and moves the
/// state there. Returns whether it did.
bool regrid_if_needed(System &system);

} // namespace immersa
