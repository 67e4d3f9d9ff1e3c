#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. Sets the instruments' signals to the present figures, with the slopes since the last
/// ones.
void take_readings(const System &system);

} // namespace immersa
