#pragma once

#include <immersa/solid/model.h>

namespace immersa {

// These read the keys that pick parts of a mesh. A selection of nothing is a mistake. An empty
// mesh, left by an earlier mistake, selects nothing without a further one.

/// `Sides` and `Where`. Without `Sides`, `Where` picks from the whole surface.
Selection read_faces(const Section &section, const SolidMesh &mesh);

/// `Region` and `Where`. Without either, all cells.
Selection read_cells(const Section &section, const SolidMesh &mesh);

/// Faces if `Sides` is given, or else cells.
Selection read_faces_or_cells(const Section &section, const SolidMesh &mesh);

} // namespace immersa
