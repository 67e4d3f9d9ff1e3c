#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

// The ties of implicit solids are as stiff as the step allows. The step in turn is kept so small
// that the solids do not stray far from the fluid. Collective throughout.

/// Sets the ties up for a step of `dt`. Estimates the fluid's mobility again, if it is time to.
void aim_ties(System &system, double dt);

/// After the solids have been solved for: finds the ties' new forces, and the limit that their
/// stray sets. Returns whether the step may stand, and if so takes the forces on.
bool stretch_ties(System &system);

} // namespace immersa
