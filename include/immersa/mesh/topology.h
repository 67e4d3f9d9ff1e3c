#pragma once

#include <immersa/mesh/mesh.h>

namespace immersa {

// What deal.II knows of a mesh, from a Triangulation of its corners with the cells in the same
// order. That lives only for the call, since it takes several times the memory of the tables. All
// throw InputError if the cells do not fit together.

/// The face that lies against each face of each cell in turn; its cell is -1 on the boundary.
std::vector<CellFace> find_neighbors(const SolidMesh &mesh);

/// Sorted. For a thin mesh these are its sides, and not its rim.
std::vector<CellFace> find_boundary(const SolidMesh &mesh);

/// The same cells with the nodes of a degree, as a DoFHandler shares them out. They are numbered as
/// the cells meet them, and all lie at the origin.
SolidMesh distribute_nodes(const SolidMesh &mesh, int degree);

/// Makes one node of those `candidates` of a linear mesh that lie within `tolerance`.
void merge_nodes(SolidMesh &mesh, const std::vector<int> &candidates, double tolerance);

} // namespace immersa
