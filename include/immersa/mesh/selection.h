#pragma once

#include <immersa/input/section.h>
#include <immersa/mesh/mesh.h>

namespace immersa {

/// Faces, or else cells, that a condition of the case file picked.
struct Selection {
  std::vector<CellFace> faces;
  std::vector<int> cells;
};

Selection all_cells(const SolidMesh &mesh);

/// The nodes of the selected faces or cells, sorted.
std::vector<int> nodes_of(const SolidMesh &mesh, const Selection &selection);

/// Rejects `key` if its field is not finite at the start, in the middle of a selected face or cell.
void check_finite(const Section &section, const char *key, const Expression &field,
                  const SolidMesh &mesh, const Selection &selection);

// These read the keys that pick parts of a mesh. A selection of nothing is a mistake. An empty
// mesh, left by an earlier mistake, selects nothing without a further one.

/// The faces of the sides that a key lists.
std::vector<CellFace> read_sides(const Section &section, const Parameter &parameter,
                                 const SolidMesh &mesh);

/// `Sides` and `Where`. Without `Sides`, `Where` picks from the whole surface.
Selection read_faces(const Section &section, const SolidMesh &mesh);

/// The same for faces that have a normal, and fluid before them.
Selection read_surface(const Section &section, const SolidMesh &mesh);

/// `Region` and `Where`. Without either, all cells.
Selection read_cells(const Section &section, const SolidMesh &mesh);

/// Faces if `Sides` is given, or else cells.
Selection read_faces_or_cells(const Section &section, const SolidMesh &mesh);

} // namespace immersa
