#pragma once

#include <immersa/commands/case.h>
#include <immersa/commands/stop_request.h>
#include <immersa/commands/summary.h>

namespace immersa {

/// Collective. Simulates a case into the options' folder and returns the summary, whose status
/// says how it ended. Throws InputError before any work, and RunError if not even the summary can
/// be written. It uses the case up: see Problem::release_meshes().
Figures run_case(Case &input, const Options &options, const Communicator &comm, Console &console,
                 const StopRequest &stop);

/// Collective. Sets a case up, and prints its sizes, step and memory. Writes nothing.
void check_case(const Case &input, const Communicator &comm, Console &console);

} // namespace immersa
