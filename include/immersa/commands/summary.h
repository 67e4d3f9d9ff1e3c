#pragma once

#include <immersa/commands/console.h>
#include <immersa/commands/options.h>
#include <immersa/output/figures.h>
#include <immersa/output/folder.h>

namespace immersa {

// What `run` and `static` have in common at their start and their end. Collective.

constexpr const char *summary_file = "summary.json";
constexpr const char *parameters_file = "parameters.prm";

/// Moves or removes an earlier run, as the options ask. `names` are about to be written.
void make_room(OutputFolder &folder, const Options &options, Console &console,
               std::vector<std::string> names);

/// The first entries of a summary. `message` may be empty.
Figures start_summary(const Communicator &comm, const std::string &status,
                      const std::string &message, double time, long steps);

/// Whether a summary is that of a run that came to its end.
bool has_finished(const Figures &summary);

/// Writes the summary, and prints the probes and volume changes in it.
void finish(OutputFolder &folder, const Figures &summary, Console &console);

} // namespace immersa
