#pragma once

#include <immersa/problem/problem.h>

namespace immersa {

/// Throws InputError if the meshes cannot fit in the machines' memory. Returns the estimated bytes
/// of all ranks together. Collective.
double check_memory(const Problem &problem, const Communicator &comm);

} // namespace immersa
