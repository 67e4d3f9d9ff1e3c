#pragma once

#include <immersa/solid/constraints/constraints.h>

namespace immersa {

/// A held node does not push on the fluid, which would leave a gap beside the rim of a thin solid.
/// So the free nodes next to it push there too, and take up the flow that passes there. The two
/// are each other's transposes. Collective throughout.
class Roots {
public:
  /// The arguments must outlive this object.
  Roots(const SolidPartition &partition, const Constraints &solid_constraints);

  /// Gives the held components their neighbours' force for each area.
  void extend_force(NodalValues &force) const;

  /// `velocities` has `n_vectors` of them side by side at each node.
  void take_up_flow(NodalValues &velocities, int n_vectors) const;

private:
  /// Calls f(held node, free node, component, weight).
  template <typename Function>
  void for_each_pair(const Function &f) const;

  const SolidPartition &part;
  const Constraints &constraints;
  std::vector<double> volumes;
  std::vector<std::pair<int, double>> cells; ///< that have a held node, with a node's share of each
};

} // namespace immersa
