#pragma once

#include <immersa/mesh/mesh.h>

namespace immersa {

/// The same body in another element. Cubes become simplices by splitting, but not the reverse.
/// Nodes that no cell uses are dropped. A thin mesh becomes linear, and keeps all its nodes.
SolidMesh convert_mesh(SolidMesh mesh, const Element &element);

} // namespace immersa
