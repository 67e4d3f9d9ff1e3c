#include <immersa/base/mpi_runtime.h>
#include <immersa/base/version.h>
#include <immersa/commands/program.h>
#include <immersa/commands/run.h>

#include <iostream>

namespace immersa {

namespace {

int execute(const Options &options, const Communicator &comm, Console &console) {
  const std::string &command = options.command;
  if (command == "help" || command == "version" || command == "parameters") {
    if (comm.is_root())
      std::cout << (command == "help"      ? usage()
                    : command == "version" ? "immersa " + std::string(version()) + "\n"
                                           : parameter_reference());
    return 0;
  }
  if (command == "check") {
    check_case(*read_case(comm, options.target, options.overrides), comm, console);
    return 0;
  }
  const StopRequest stop(options.wall_time);
  const Figures summary =
      run_case(*read_case(comm, options.target, options.overrides), options, comm, console, stop);
  return summary["status"] == "completed" || summary["status"] == "steady" ? 0 : 1;
}

} // namespace

int run_program(int argc, char **argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const MpiRuntime runtime(argc, argv);
  const Communicator comm;
  Console console(comm, false);
  try {
    const Options options = parse_options(arguments);
    console = Console(comm, options.quiet);
    return execute(options, comm, console);
  } catch (const InputError &error) {
    console.error(error.what());
    return 2;
  } catch (const RunError &error) {
    console.error(error.what());
    return 1;
  } catch (const std::exception &error) {
    // The other ranks may know nothing of this, and would wait for ever.
    const bool out_of_memory = dynamic_cast<const std::bad_alloc *>(&error);
    std::cerr << "error: "
              << (out_of_memory ? "out of memory; use a coarser mesh or more machines"
                                : error.what())
              << std::endl;
    if (comm.size() > 1)
      MPI_Abort(comm.get(), 1);
    return 1;
  }
}

} // namespace immersa
