#pragma once

#include <immersa/input/section.h>
#include <immersa/mesh/mesh.h>

namespace immersa {

/// Reads a solid's `Element` and its `Mesh` subsection, and makes the mesh. Nothing is returned
/// if a mistake was recorded. Given `spacing`, `Subdivisions = auto` brings the nodes that close
/// along each axis.
std::optional<SolidMesh> read_solid_mesh(const Section &solid, const std::optional<Point> &spacing);

} // namespace immersa
