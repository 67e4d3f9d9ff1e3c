#pragma once

#include <immersa/solid/drainage.h>

namespace immersa {

/// The motion of a solid's details that are finer than the fluid can follow.
///
/// A force that alternates from node to node hardly moves the fluid. A fine solid could so pin the
/// velocity in all of a cell that it cuts, and would act that much larger. Here such a force moves
/// the solid itself. With L the Laplacian of the graph of nodes and f the force density,
///
///     mass z' = L f - drag z,
///
/// and L z is added to the moments of the fluid's velocity. Its sum vanishes, so it carries no
/// momentum. Collective throughout.
class Subscales {
public:
  /// The partition must outlive this object.
  Subscales(const SolidPartition &partition, const SolidScales &scales, bool is_elastic);

  NodalValues state; ///< z

  /// Takes a step, and adds to `moments`, which are those before and after it side by side at each
  /// node. Returns this rank's part of the energy lost. Under a film no pressure shuts off the
  /// slip.
  double advance(double dt, const NodalValues &force_density, const FlowScales &flow,
                 const std::vector<Drainage::Opening> &films, NodalValues &moments);

  /// By how much a pressure raised the drag in the last advance().
  double firmness() const { return drag_factor; }

  /// Adds the moments of the acceleration under a force density, with the drag of a `duration`.
  void add_acceleration(const NodalValues &force_density, double duration,
                        NodalValues &moments) const;

  /// This rank's part.
  double compute_kinetic_energy() const;

private:
  struct Link {
    int a, b;
    double weight;
  };

  /// L times `n` values at each node.
  template <int n>
  NodalValues differentiate(const NodalValues &values) const;

  const SolidPartition &part;
  double h, viscosity, breadth, drag_factor = 1;
  std::vector<Link> links;
  std::vector<double> volumes, masses;
};

} // namespace immersa
