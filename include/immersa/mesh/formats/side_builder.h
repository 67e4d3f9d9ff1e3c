#pragma once

#include <immersa/mesh/formats/raw_mesh.h>

namespace immersa {

/// Where the nodes and cells of a file went in the mesh that was made from it.
struct Renumbering {
  std::unordered_map<long, int> nodes; ///< by the file's numbers; those of no cell are missing
  std::vector<int> cells;              ///< by place in the file; -1 for one of a lower dimension

  /// The number in `mesh` of a cell's node `a`, which is added with its arrays when first met.
  /// Throws InputError if the file has no position for it.
  int take_node(const RawMesh &raw, const RawMesh::Cell &cell, std::size_t a, SolidMesh &mesh);
};

/// Gives `mesh` the sides that the file's sets stand for, and notes the sets that stand for none.
/// `boundary` has the mesh's outer faces.
void add_sides(const RawMesh &raw, const Renumbering &numbers,
               const std::vector<CellFace> &boundary, SolidMesh &mesh);

} // namespace immersa
