#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Throws InputError if the meshes cannot fit in the machines' memory. Returns the estimated bytes
/// of all ranks together. Collective.
double check_memory(const Problem &problem, const Communicator &comm);

/// Settings that will run, but probably not give the answer that the user is after.
std::vector<std::string> warnings_at_start(const System &system);

/// Collective. The like, from the result.
std::vector<std::string> warnings_at_end(const System &system);

} // namespace immersa
