#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

// Settles `Time integration = auto`, for all such solids together. Collective.

/// At the start of a run or after a checkpoint. It also applies what the case asks for.
void start_integration(System &system);

/// Looks again from time to time, since the flow and the solids' stiffness may not be as expected.
/// Returns whether it has changed.
bool review_integration(System &system);

} // namespace immersa
