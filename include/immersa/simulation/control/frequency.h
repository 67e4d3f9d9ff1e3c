#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. The highest angular frequency of the solids in the inviscid fluid, linearized about
/// the present state with the laws and loads of `time`: a few Lanczos iterations on force,
/// spreading, projection and interpolation. Zero if there is no solid or one is outside the box.
///
/// With a `viscous_duration`, the fluid's mass has that times its viscous stiffness added.
double estimate_highest_frequency(System &system, double time, double viscous_duration = 0);

/// Collective. The same operator's largest eigenvalue for ties of unit stiffness on the implicit
/// solids: the acceleration of the fluid's lightest mode under a unit force for each volume.
double estimate_tie_mobility(System &system, double viscous_duration);

} // namespace immersa
