#pragma once

#include <immersa/mesh/formats/raw_mesh.h>

namespace immersa {

/// Checks the cells, and turns groups of cells into regions and groups of faces into sides. Throws
/// InputError.
SolidMesh build_mesh(const RawMesh &raw, int dim);

} // namespace immersa
