#pragma once

#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/settings.h>
#include <immersa/input/sampled_field.h>

#include <functional>

namespace immersa {

/// A rank's velocity nodes on the part of a side that has one condition.
struct SideNodes {
  std::vector<std::uint32_t> nodes; ///< sorted
  std::vector<double> areas;        ///< this rank's share at each node
  SampledField values;
};

SideNodes collect_side_nodes(const FluidSettings &settings, const FluidMesh &mesh, int side,
                             const Side &condition);

/// Calls f(cell, node of the cell, its share of the face's area) for the faces on a side.
void for_each_face_node(const FluidMesh &mesh, int side,
                        const std::function<void(std::size_t, int, double)> &f);

} // namespace immersa
