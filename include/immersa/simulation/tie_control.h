#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

// The ties of implicit solids are as stiff as the step allows. The step in turn is kept so small
// that the solids do not stray far from the fluid. Collective throughout.

/// For a step of `dt`. Estimates the fluid's mobility again, if it is time to.
double choose_tie_stiffness(System &system, double dt);

/// Takes this rank's part of a step's stray, and sets the limit that follows from it. Returns
/// whether the step may stand.
bool judge_stray(System &system, Ties::Stray stray);

} // namespace immersa
