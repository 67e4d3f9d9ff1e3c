#pragma once

#include <immersa/solid/box_sides.h>
#include <immersa/solid/model.h>

namespace immersa {

/// Gives a structure of points the force of its springs and beams, and a tether for its targets.
/// Reads the `Targets` subsection.
void add_network(const BoxSides &sides, SolidModel &model);

} // namespace immersa
