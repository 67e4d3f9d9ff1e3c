#pragma once

#include <immersa/mesh/mesh.h>

namespace immersa {

/// Cuts every edge into `n`, and gives the cells the nodes of a degree. These lie on the curved
/// cells of `mesh`, whose sides, regions and arrays carry over. Thin cells become linear.
SolidMesh subdivide(const SolidMesh &mesh, int n, int degree);

/// Gives `children`, which has `n_children` cells in turn for each of `parents`, their regions and
/// cell arrays.
void inherit_cell_data(const SolidMesh &parents, int n_children, SolidMesh &children);

} // namespace immersa
