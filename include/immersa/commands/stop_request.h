#pragma once

#include <immersa/base/stopwatch.h>

#include <string>

namespace immersa {

/// From construction on, SIGINT, SIGTERM and SIGUSR1 ask the run to stop instead of ending the
/// process; so does a limit on the wall time.
class StopRequest {
public:
  explicit StopRequest(double wall_time);

  /// Why this rank would stop, or "". `time_needed` is what must still fit before the limit.
  std::string reason(double time_needed) const;

private:
  double limit;
  Stopwatch clock;
};

} // namespace immersa
