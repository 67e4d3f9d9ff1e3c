#pragma once

#include <immersa/simulation/control/watchdog.h>

namespace immersa {

/// The sets of the mesh files that are of no use.
std::vector<std::string> warnings_about_meshes(const Problem &problem);

/// Those, and settings that will run, but probably not give the answer that the user is after.
std::vector<std::string> warnings_at_start(const System &system);

/// Collective. The like, from the result.
std::vector<std::string> warnings_at_end(const System &system);

/// Collective. Of each solid that is only stabilized, and has cells of a far other volume than
/// their own.
std::vector<std::string> describe_distortions(const System &system);

std::string describe_overstep(const System &system, const Overstep &overstep);

} // namespace immersa
