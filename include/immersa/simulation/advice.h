#pragma once

#include <immersa/simulation/watchdog.h>

namespace immersa {

/// Settings that will run, but probably not give the answer that the user is after.
std::vector<std::string> warnings_at_start(const System &system);

/// Collective. The like, from the result.
std::vector<std::string> warnings_at_end(const System &system);

std::string describe_overstep(const System &system, const Overstep &overstep);

} // namespace immersa
