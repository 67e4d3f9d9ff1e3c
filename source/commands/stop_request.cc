#include <immersa/commands/stop_request.h>

#include <algorithm>
#include <csignal>

namespace immersa {

namespace {

volatile std::sig_atomic_t received = 0;

void note_signal(int number) {
  // A second Ctrl-C means that the user will not wait for the checkpoint.
  if (number == SIGINT && received == SIGINT) {
    std::signal(SIGINT, SIG_DFL);
    std::raise(SIGINT);
  }
  received = number;
}

} // namespace

StopRequest::StopRequest(double wall_time) : limit(wall_time) {
  struct sigaction action = {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGINT, SIGTERM, SIGUSR1})
    sigaction(number, &action, nullptr);
  // These would kill the process where a failed write can be reported or ignored instead.
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
}

std::string StopRequest::reason(double time_needed) const {
  if (received != 0)
    return received == SIGINT ? "Ctrl-C" : received == SIGTERM ? "SIGTERM" : "SIGUSR1";
  const double reserve = std::min(0.1 * limit, 60.0);
  return clock.seconds() + time_needed + reserve > limit ? "the wall-time limit" : "";
}

} // namespace immersa
