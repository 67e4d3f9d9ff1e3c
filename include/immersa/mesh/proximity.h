#pragma once

#include <immersa/mesh/mesh.h>

#include <functional>

namespace immersa {

/// Visits the indices of each two points that are less than `range` apart, the lower one first.
void for_each_close_pair(const std::vector<Point> &points, double range,
                         const std::function<void(int, int)> &visit);

/// Sorted.
std::vector<int> find_surface_nodes(const SolidMesh &mesh);

/// For each node, a node that stands for its connected piece.
std::vector<int> find_pieces(const SolidMesh &mesh);

} // namespace immersa
