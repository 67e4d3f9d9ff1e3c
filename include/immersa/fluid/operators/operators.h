#pragma once

#include <immersa/fluid/mesh/cell_loop.h>

namespace immersa {

/// The Taylor-Hood operators, matrix free. Each adds partial integrals to its result (see
/// NodeSpace), knows nothing of boundary conditions, and is not collective.
class FluidOperators {
public:
  /// Collective. `fluid_mesh` must outlive the operators.
  explicit FluidOperators(const FluidMesh &fluid_mesh);

  /// Adds -density * (skew-symmetric convection of u) - viscosity * (grad u, grad v), on all cells
  /// or on some. Returns the power that this takes from u, which is all viscous.
  double add_momentum(double density, double viscosity, const Field &u, Field &result) const {
    return add_momentum(loop, density, viscosity, u, result);
  }
  double add_momentum(const CellLoop &cells, double density, double viscosity, const Field &u,
                      Field &result) const;

  /// This rank's part of viscosity * (grad u, grad u).
  double compute_dissipation(double viscosity, const Field &u) const;

  /// Adds -viscosity * (grad u, grad v).
  void add_diffusion(double viscosity, const Field &u, Field &result) const;

  /// Adds B u = (div u, q).
  void add_divergence(const Field &u, Field &result) const;

  /// Adds factor * B^T p = factor * (p, div v), the force of a pressure.
  void add_pressure_force(double factor, const Field &p, Field &result) const {
    add_pressure_force(loop, factor, p, result);
  }
  void add_pressure_force(const CellLoop &cells, double factor, const Field &p,
                          Field &result) const;

  /// Diffusion and the pressure's force times `scales`, for NodeSpace::assemble() with the same.
  /// With the inverse mass they add straight to a velocity, which halves the memory traffic.
  void add_scaled_diffusion(double viscosity, const Field &u, const Field &scales,
                            Field &result) const;
  void add_scaled_pressure_force(const Field &p, const Field &scales, Field &result) const;

  /// Collective. Overwrites assembled integrals with roughly their product by the inverse of the
  /// consistent pressure mass matrix.
  void invert_pressure_mass(Field &integrals) const;

  const CellLoop &cells() const { return loop; }

  const FluidMesh &mesh;

  /// The diagonal mass matrices for unit density, lumped where nodes hang. At constrained nodes
  /// `diagonal` is zero and `inverse` is one; `counted` is zero wherever a node does not count.
  struct Mass {
    Field diagonal, inverse, counted;
  };
  Mass velocity_mass, pressure_mass;

  /// The vertices at which this rank counts the velocity, by their numbers in both spaces.
  struct Vertex {
    std::uint32_t velocity, pressure;
  };
  std::vector<Vertex> vertices;

private:
  CellLoop loop;
};

} // namespace immersa
