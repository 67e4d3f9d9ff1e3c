#pragma once

#include <immersa/mesh/formats/raw_mesh.h>

namespace immersa {

/// Checks the cells, and turns groups of cells into regions and groups of faces into sides. Throws
/// InputError.
SolidMesh build_mesh(const RawMesh &raw, int dim);

/// The same for a file whose cells are all of a lower dimension. Quadrilaterals become triangles.
SolidMesh build_thin_mesh(const RawMesh &raw, int cell_dim, int dim);

/// Throws InputError unless the nodes have one z, which then becomes zero.
void flatten(SolidMesh &mesh);

} // namespace immersa
