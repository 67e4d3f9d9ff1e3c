#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// Collective. Takes a body out of the run once all of it is beyond an open side.
void follow_leaving_bodies(System &system);

/// Collective. Throws for a solid that has passed through a wall: Instability if a smaller step may
/// help, and else RunError.
[[noreturn]] void report_escape(const System &system, const Solid &solid,
                                const NodalValues &displacement);

/// Collective. Calls that if the solid is more than half a cell beyond a wall.
void check_walls(const System &system, const Solid &solid);

/// Collective. Throws RunError if a tether drags a solid through a wall, against its contact.
void blame_tethers(const System &system);

} // namespace immersa
