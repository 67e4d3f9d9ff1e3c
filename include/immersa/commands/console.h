#pragma once

#include <immersa/base/communicator.h>
#include <immersa/base/stopwatch.h>

namespace immersa {

/// What the user sees. Only the root prints; nothing here is collective.
class Console {
public:
  Console(const Communicator &comm, bool quiet);

  /// For a run within a study: warnings, errors and progress, but nothing else.
  Console for_progress_only() const;

  void say(const std::string &line);
  void warn(const std::string &line);
  void error(const std::string &line);

  /// Whether it is time for another line of progress: often on a terminal, where it replaces the
  /// last, and seldom in a log.
  bool wants_progress() const;
  void show_progress(const std::string &line);

private:
  void clear_progress();

  bool is_root, verbose, is_terminal;
  bool shows_progress = false;
  bool progress_only = false;
  Stopwatch clock;
  double next_progress = 0;
};

/// "42 s", "7 min 5 s" or "3 h 12 min".
std::string format_duration(double seconds);

/// A number with a few significant digits.
std::string rounded(double value, int digits = 4);

} // namespace immersa
