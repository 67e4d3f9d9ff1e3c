#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Why a step must be tried again, with a smaller size.
struct Refusal {
  enum class Cause { no_convergence, stray };

  Cause cause;
  std::string what;
};

/// Collective. The first part of a step: brings all solids to its middle. Explicit ones move on
/// with their velocity; implicit ones and all contact forces are solved for together. After a
/// refusal the state is as it was.
std::optional<Refusal> move_solids(System &system, double dt);

/// Collective. Finds the contact forces again, after the state has been replaced.
void renew_contact(System &system);

} // namespace immersa
