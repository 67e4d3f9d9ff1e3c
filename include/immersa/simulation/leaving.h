#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. Takes a body out of the run once all of it is beyond an open side.
void follow_leaving_bodies(System &system);

/// Collective. Throws RunError if a tether drags a solid through a wall, against its contact.
void blame_tethers(const System &system);

} // namespace immersa
