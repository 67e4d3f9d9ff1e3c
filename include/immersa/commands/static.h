#pragma once

#include <immersa/commands/case.h>
#include <immersa/commands/stop_request.h>
#include <immersa/commands/summary.h>

namespace immersa {

/// Throws InputError unless the case has solids, each held by its tethers.
void check_static(const Case &input);

/// Collective. Like run_case(), for the solids' equilibrium without the fluid.
Figures solve_static(const Case &input, const Options &options, const Communicator &comm,
                     Console &console, const StopRequest &stop);

} // namespace immersa
