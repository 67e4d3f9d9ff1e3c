#pragma once

#include <immersa/fluid/fluid.h>

#include <set>
#include <unordered_set>

namespace immersa {

/// The keys of cells to be split, as one rank sees them. Together they are a FluidMesh's `refined`.
class RefinementMarks {
public:
  explicit RefinementMarks(const Domain &box) : domain(box) {}

  /// Makes the finest level cover a region, grown by `margin` finest cells.
  void cover(const Box &region, double margin);

  /// Collective. The same for the cells with a vorticity above `threshold`.
  void cover_vorticity(const Fluid &fluid, double threshold, double margin);

  /// Marks what makes this rank's cells of a mesh.
  void reproduce(const FluidMesh &mesh);

  Records records() const { return {0, {keys.begin(), keys.end()}, {}}; }

private:
  void split_with_ancestors(int level, const Point &position);

  const Domain &domain;
  std::unordered_set<Key> keys;
  std::set<std::pair<Index, Index>> covered;
};

} // namespace immersa
