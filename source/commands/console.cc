#include <immersa/base/text.h>
#include <immersa/commands/console.h>

#include <iomanip>
#include <iostream>
#include <unistd.h>

namespace immersa {

Console::Console(const Communicator &comm, bool quiet)
    : is_root(comm.is_root()), verbose(is_root && !quiet),
      // Open MPI gives its ranks a pseudo-terminal even when its own output goes to a file.
      is_terminal(isatty(STDOUT_FILENO) &&
                  (!std::getenv("OMPI_COMM_WORLD_SIZE") || std::getenv("IMMERSA_TERMINAL"))) {}

void Console::clear_progress() {
  if (std::exchange(shows_progress, false))
    std::cout << "\r\033[K" << std::flush;
}

Console Console::for_progress_only() const {
  Console inner = *this;
  inner.progress_only = true;
  inner.clock = {};
  inner.next_progress = is_terminal ? 0 : 30;
  return inner;
}

void Console::say(const std::string &line) {
  clear_progress();
  if (verbose && !progress_only)
    std::cout << line << std::endl;
}

void Console::warn(const std::string &line) {
  clear_progress();
  if (is_root)
    std::cerr << "warning: " + line + "\n";
}

void Console::error(const std::string &line) {
  clear_progress();
  if (is_root)
    std::cerr << "error: " + line + "\n";
}

bool Console::wants_progress() const {
  return verbose && clock.seconds() >= next_progress;
}

void Console::show_progress(const std::string &line) {
  const double now = clock.seconds();
  next_progress = now + (is_terminal ? 0.2 : std::clamp(now / 4, 2.0, 300.0));
  if (verbose)
    std::cout << (is_terminal ? "\r" + line + "\033[K" : line + "\n") << std::flush;
  shows_progress = verbose && is_terminal;
}

std::string format_duration(double seconds) {
  if (seconds < 60)
    return rounded(seconds, 2) + " s";
  const long whole = std::lround(std::min(seconds, 1e15));
  return whole < 3600 ? concat(whole / 60, " min ", whole % 60, " s")
                      : concat(whole / 3600, " h ", whole / 60 % 60, " min");
}

std::string rounded(double value, int digits) {
  return concat(std::setprecision(digits), value);
}

} // namespace immersa
