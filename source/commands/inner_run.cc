#include <immersa/commands/inner_run.h>

#include <immersa/commands/summary.h>

namespace immersa {

Figures obtain_run(OutputFolder &folder, const std::string &name, Case &input, const Solve &solve,
                   const Options &options, Console &console, const StopRequest &stop) {
  Options own = options;
  own.output = folder.claim(name + "/");
  own.resume = input.file.matches(folder.read(name + "/" + parameters_file));
  Figures earlier = Figures::parse(folder.read(name + "/" + summary_file), nullptr, false);
  if (own.resume && earlier.is_object() && has_finished(earlier)) {
    console.say("  " + name + " has already finished");
    return earlier;
  }
  Console silent = console.for_progress_only();
  Figures summary = solve(input, own, folder.comm, silent, stop);
  silent.say("");
  return summary;
}

} // namespace immersa
