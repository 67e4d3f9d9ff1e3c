#pragma once

#include <immersa/commands/console.h>
#include <immersa/commands/options.h>
#include <immersa/commands/stop_request.h>

namespace immersa {

/// Collective. Runs every combination of the varied values, each on all ranks. Returns whether it
/// came to its end with at least one run that did not fail.
bool run_study(const Options &options, const Communicator &comm, Console &console,
               const StopRequest &stop);

} // namespace immersa
