#pragma once

#include <immersa/solid/solid.h>

namespace immersa {

/// The force of the surrounding fluid on a solid over the last step, of size `dt`: the change of
/// the body's momentum, less the forces of loads, tethers and damping. `damping` is what an
/// explicit solid applies to the fluid itself. Collective.
Point compute_fluid_force(const Solid &solid, double dt, double damping);

/// Its moment about the body's centroid. Collective.
Point compute_fluid_torque(const Solid &solid, double dt, double damping);

} // namespace immersa
