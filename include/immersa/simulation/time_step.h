#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. One step of Algorithm 1 of Vadala-Roth et al. (2020); it adds to the ledger, and
/// leaves the clock alone. Returns what went wrong on this rank. Throws RunError if a solid
/// has left the box.
std::optional<Fault> take_step(System &system, double dt);

} // namespace immersa
