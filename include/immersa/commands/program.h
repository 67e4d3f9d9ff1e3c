#pragma once

namespace immersa {

/// The whole of `immersa`. Returns the exit status.
int run_program(int argc, char **argv);

} // namespace immersa
