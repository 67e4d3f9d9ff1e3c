#pragma once

#include <immersa/mesh/mesh.h>

namespace immersa {

// How the cells of a thin mesh hang together. A deal.II Triangulation would refuse what these
// meshes often have: flipped cells, and three or more cells at one edge or end.

/// The faces that meet at each edge, or in a curve at each corner, by its sorted corner nodes. Each
/// of `twins` counts as the node that it is mapped to.
std::map<std::vector<int>, std::vector<CellFace>> find_joints(const SolidMesh &mesh,
                                                              const std::map<int, int> &twins = {});

/// The edges or ends that belong to one cell alone, sorted.
std::vector<CellFace> find_rim(const SolidMesh &mesh);

/// Turns cells over until neighbours agree. A piece that curves around a space then faces away from
/// it, and a flat one as most of its cells did. For a mesh that has no sides yet.
void orient_thin_cells(SolidMesh &mesh);

/// Adds the sides "outer", "inner" and "rim", where it has them and the names are free.
void add_thin_sides(SolidMesh &mesh);

/// For each point, the first one that lies within a tolerance of it.
std::vector<int> match_points(const std::vector<Point> &points, double tolerance);

} // namespace immersa
