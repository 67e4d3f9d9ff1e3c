#pragma once

#include <immersa/fluid/mesh/domain.h>
#include <immersa/fluid/mesh/node_space.h>

#include <functional>

namespace immersa {

/// Finds a rank's nodes by their place, in a time that does not depend on how many others it has.
class NodeIndex {
public:
  /// Of one node for each place: those that count, and hanging ones but for those on a periodic
  /// side.
  NodeIndex(const Domain &domain, const NodeSpace &space);

  /// Calls f(node) for those from `first` to `last` on the lattice, both included.
  void for_each_within(const NodeSpace &space, Index first, Index last,
                       const std::function<void(std::uint32_t)> &f) const;

  Box bounds; ///< on the lattice

private:
  std::vector<std::uint32_t> nodes; ///< sorted by their keys
};

} // namespace immersa
