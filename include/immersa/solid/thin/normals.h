#pragma once

#include <immersa/solid/partition.h>

namespace immersa {

// For a surface, or a curve in 2D.

/// A local cell's deformed size, along its outer normal.
inline Point compute_area(const SolidPartition &part, int cell, const NodalValues &displacement) {
  const int *nodes = part.mesh.nodes_of(cell);
  const auto place = [&](int a) {
    return part.mesh.nodes[nodes[a]] + part.at_node(displacement, nodes[a]);
  };
  return cross(place(1) - place(0), part.dim() == 3 ? 0.5 * (place(2) - place(0)) : Point{0, 0, 1});
}

/// Collective. At each local node, the direction in which it
/// changes the enclosed volume. It is zero where the cells face opposite ways, as at a junction.
std::vector<Point> compute_nodal_normals(const SolidPartition &part,
                                         const NodalValues &displacement);

} // namespace immersa
