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

  /// Collective. A move along the surface, towards cells that are all stretched alike.
  NodalValues find_move(const NodalValues &displacement) const;

private:
  const SolidPartition &part;
  std::vector<bool> is_fixed;     ///< on the rim, at a junction or by a tether
  std::vector<double> sizes;      ///< of each cell, in the reference configuration
  std::vector<double> laplacians; ///< [cell][node][node], there
};

} // namespace immersa
