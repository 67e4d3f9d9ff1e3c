#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. A time between `from` and the end at which a load, a boundary value or a law differs
/// from what it is at `from`, if there is one. Each is looked at wherever the run evaluates it, and
/// at every step to come if that is cheap, or else once in each `Maximum step size`.
std::optional<double> find_load_change(const System &system, double from);

} // namespace immersa
