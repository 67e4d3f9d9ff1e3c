#pragma once

#include <stdexcept>

namespace immersa {

// These errors are thrown on all ranks at once, so they unwind through collective code safely.
// Communicator::fail_together() turns a failure on one rank into such an error.

/// A mistake in what the user gave us, found before any work. Exit status 2.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A run that cannot go on. Exit status 1.
struct RunError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// How an instability showed.
enum class Symptom {
  surge,
  not_finite,
  inverted_cell,
  oscillation,
  energy,
  no_convergence,
  no_motion
};

/// A failure that a smaller time step may cure.
struct Instability : RunError {
  Instability(Symptom how, const std::string &message) : RunError(message), symptom(how) {}

  Symptom symptom;
};

} // namespace immersa
