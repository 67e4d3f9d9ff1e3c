#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. Fits the automatic springs of rigid bodies to the load that they bear, which the
/// case's data need not foretell. To call between steps.
void keep_bodies_rigid(System &system);

} // namespace immersa
