#pragma once

#include <immersa/commands/run.h>
#include <immersa/output/folder.h>

#include <functional>

namespace immersa {

/// run_case() or solve_static().
using Solve = std::function<Figures(Case &, const Options &, const Communicator &, Console &,
                                    const StopRequest &)>;

/// Collective. The summary of one of a command's several runs, in the folder `name` within its own.
/// What that holds is reused or resumed only if it comes from the very same input.
Figures obtain_run(OutputFolder &folder, const std::string &name, Case &input, const Solve &solve,
                   const Options &options, Console &console, const StopRequest &stop);

} // namespace immersa
