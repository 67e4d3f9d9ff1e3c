#pragma once

#include <immersa/solid/model.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// Keeps the volume within each closed piece of a thin solid. The coupling all but does so, yet its
/// errors would add up, and an implicit solid would shrink by its stray. Collective throughout.
class Enclosures {
public:
  /// The volumes to keep are the present ones. The partition must outlive this object.
  Enclosures(const SolidModel &model, const SolidPartition &partition,
             const NodalValues &displacement);

  bool empty() const { return volumes_to_keep.empty(); }

  /// A move along the normals that takes back half of each volume's error.
  NodalValues find_move(const NodalValues &displacement) const;

private:
  /// For each piece in turn, its volume and its area.
  std::vector<double> measure(const NodalValues &displacement) const;

  const SolidPartition &part;
  std::vector<int> pieces; ///< of each local node; -1 if it is open, or may hold a source
  std::vector<double> volumes_to_keep;
};

} // namespace immersa
