#pragma once

#include <immersa/solid/solid.h>

namespace immersa {

/// The force of the surrounding fluid on a solid over the last step, of size `dt`: the change of
/// the body's momentum, less the forces of loads, tethers and damping. Collective.
Point compute_fluid_force(const Solid &solid, double dt);

/// Its moment about the body's centroid. Collective.
Point compute_fluid_torque(const Solid &solid, double dt);

} // namespace immersa
