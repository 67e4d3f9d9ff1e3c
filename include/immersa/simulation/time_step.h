#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Why a step must be tried again, with a smaller size.
struct Refusal {
  enum class Cause { no_convergence, stray };
  Cause cause;
  std::string what;
};

struct StepOutcome {
  std::optional<Refusal> refusal; ///< the state is then as it was
  std::optional<Fault> fault;     ///< what went wrong on this rank, in a step that was taken
};

/// Collective. Moves the fluid and the solids on by `dt`. It adds to the ledger, and leaves the
/// clock alone. Throws RunError if a solid has left the box through a wall.
StepOutcome take_step(System &system, double dt);

} // namespace immersa
