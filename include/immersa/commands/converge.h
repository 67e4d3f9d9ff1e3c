#pragma once

#include <immersa/commands/run.h>

namespace immersa {

/// Collective. Runs a case at three resolutions, and says how far each figure can be trusted.
/// Returns whether all three runs finished.
bool run_convergence(const Options &options, const Communicator &comm, Console &console,
                     const StopRequest &stop);

} // namespace immersa
