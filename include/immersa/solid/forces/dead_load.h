#pragma once

#include <immersa/solid/forces/force.h>

namespace immersa {

/// Reads a solid's `Body force`. Nothing if it is zero.
std::optional<ForceModel> read_body_force(const Section &solid, const SolidMesh &mesh);

ForceModel make_body_force(const SolidMesh &mesh, const Point &for_each_volume);

} // namespace immersa
