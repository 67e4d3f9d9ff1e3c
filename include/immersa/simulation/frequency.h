#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. The highest angular frequency of the solids in the inviscid fluid, linearized about
/// the present state: a few Lanczos iterations on force, spreading, projection and interpolation.
/// Zero if there is no solid or one is outside the box.
double estimate_highest_frequency(System &system);

} // namespace immersa
