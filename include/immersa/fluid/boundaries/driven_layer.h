#pragma once

#include <immersa/fluid/boundaries/boundary.h>
#include <immersa/fluid/operators/operators.h>

namespace immersa {

/// The cells along the sides with a given velocity, for the work that those sides do: the velocity
/// times the reaction that enforces it. Nothing here is collective; results are this rank's part.
class DrivenLayer {
public:
  /// The arguments must outlive the layer.
  DrivenLayer(const FluidOperators &fluid_operators, const BoundaryConditions &boundary);

  /// The power of partial integrals on the given components of `u` alone.
  double compute_power(const Field &u, const Field &force) const;

  /// The same for convection and viscosity on `u`, and the pressure. `scratch` is zero before and
  /// after.
  double compute_flow_power(double density, double viscosity, const Field &u, const Field &p,
                            Field &scratch) const;

  /// The gain in kinetic energy of the given components, for unit density.
  double compute_energy_gain(const Field &before, const Field &after) const;

private:
  /// `node` takes `weight` times the given value at `source`, which is itself or its master.
  struct Term {
    std::uint32_t node, source;
    double weight;
  };
  using Terms = std::array<std::vector<Term>, 3>;

  static Terms find_terms(const NodeSpace &space, const BoundaryConditions &boundary);
  std::vector<std::size_t> find_cells() const;

  const FluidOperators &operators;
  Terms terms;
  std::vector<std::size_t> cells;
  CellLoop loop;
  std::vector<std::uint32_t> nodes; ///< of the cells
};

} // namespace immersa
