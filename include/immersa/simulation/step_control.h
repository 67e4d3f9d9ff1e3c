#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

// The size of a step. All are collective.

/// Estimates the solids' highest frequency again, if it is time to.
void update_frequency(System &system);

/// The largest step for which the solids' stiffness and damping are stable; may be infinite.
double elastic_step_limit(const System &system);

/// The step that the limits allow now, with the margins that `auto` keeps.
double automatic_step(const System &system);

/// The next step. An automatic one is shortened evenly to arrive at `target`; a fixed one only so
/// as not to pass the end.
double choose_step(System &system, double target);

} // namespace immersa
