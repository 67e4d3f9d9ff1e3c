#pragma once

#include <immersa/solid/model.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// Keeps the mesh of a liquid surface in shape. Only its area has an energy, so the flow would else
/// sweep its nodes together. They may slide along it freely, since they stand for no material.
class Sliding {
public:
  /// Whether a solid is such a surface, with nothing that tells its points apart.
  static bool suits(const SolidModel &model);

  /// The partition must outlive this object.
  Sliding(const SolidModel &model, const SolidPartition &partition);

  /// Collective. A move along the surface that takes back the flow along it in the last step, in
  /// which the nodes went a `way`; and that goes towards cells that are all stretched alike.
  NodalValues find_move(const NodalValues &displacement, const NodalValues &way) const;

private:
  NodalValues find_smoothing(const NodalValues &displacement) const;
  /// Of each piece; zero if it has a fixed node.
  std::vector<Point> find_mean_ways(const NodalValues &way) const;

  const SolidPartition &part;
  std::vector<int> pieces;        ///< of each local node
  std::vector<double> counts;     ///< of each piece's nodes; infinite if one is fixed
  std::vector<bool> is_fixed;     ///< on the rim, at a junction or by a tether
  std::vector<double> sizes;      ///< of each cell, in the reference configuration
  std::vector<double> laplacians; ///< [cell][node][node], there
};

} // namespace immersa
