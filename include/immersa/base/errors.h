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

/// A failure that a smaller time step may cure.
struct Instability : RunError {
  using RunError::RunError;
};

} // namespace immersa
