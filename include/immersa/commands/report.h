#pragma once

#include <string>

namespace immersa {

/// Replaces this process by the Python program that writes FOLDER/report.html. It must be called
/// before MPI starts. Throws RunError if that program cannot be started.
[[noreturn]] void start_report(const std::string &folder, bool quiet);

} // namespace immersa
