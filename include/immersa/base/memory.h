#pragma once

namespace immersa {

/// The bytes that the processes on this machine may use together.
double available_memory();

/// The most bytes that this process has held so far.
double peak_memory();

} // namespace immersa
