#pragma once

#include <immersa/simulation/state/checkpoint_file.h>
#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. The whole state, in a form that does not depend on the partition.
Checkpoint capture(const System &system);

/// Collective. Makes the fluid and sets the state of a system that has its bodies. Throws
/// InputError, naming the key, if the case's meshes are not the checkpoint's.
void restore(Checkpoint checkpoint, System &system);

/// Collective. The same for the fluid and its scalars, which may then have another mesh of the same
/// domain.
Checkpoint capture_fluid(const System &system);
void restore_fluid(Checkpoint checkpoint, System &system);

} // namespace immersa
