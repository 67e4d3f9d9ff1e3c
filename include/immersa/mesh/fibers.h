#pragma once

#include <immersa/input/section.h>
#include <immersa/mesh/mesh.h>

namespace immersa {

// Rule-based fibres, after Bayer, Blake, Plank and Trayanova (2012). One solution of Laplace's
// equation runs through a wall and another along it, and their gradients make a frame.

/// Reads a solid's `Fibers` subsection, if it has one, and adds the arrays `wall_*` to its mesh.
void add_wall_coordinates(const Section &fibers, SolidMesh &mesh);

/// Makes the fibres in that frame the defaults of a `Material` subsection.
void offer_rule_based_fibers(const Section &fibers, const Section &material);

} // namespace immersa
