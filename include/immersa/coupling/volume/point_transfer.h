#pragma once

#include <immersa/coupling/volume/interaction_points.h>
#include <immersa/coupling/volume/lattice.h>

namespace immersa {

/// Carries force from one solid to the fluid and velocity back. Spreading is the exact transpose
/// of interpolation, so the two conserve power. Collective throughout.
class PointTransfer {
public:
  /// The arguments must outlive the coupling.
  PointTransfer(const CouplingSettings &settings, const FluidSettings &fluid_settings,
                const SolidPartition &partition);

  InteractionPoints points;

  /// Places the points for the calls below. Returns false, on all ranks, if one is outside the box
  /// or not finite; nothing may then be spread or interpolated.
  [[nodiscard]] bool move_to(const FluidMesh &mesh, const NodalValues &displacement);

  /// Adds a force per reference volume to the fluid's partial integrals.
  void spread(const NodalValues &force_density, Field &force);

  /// The integrals of the solid's shape functions against a velocity.
  NodalValues interpolate(const Field &velocity);

  /// The same for the velocities before and after a step, side by side at each node. `earlier` must
  /// be the `later` of the last call, if that was the last step's, and is then not read again.
  void interpolate_step(const Field &earlier, const Field &later, NodalValues &moments);

  /// The sum over the solid's cells of the size of the integral of u - U.
  double integrate_mismatch(const Field &velocity, const NodalValues &solid_velocity);

  /// Call when the fluid's mesh or its velocity has been replaced.
  void forget_fluid() { lattice.reset(); }

  /// The nodes of this rank's window.
  std::size_t window_size() const { return lattice ? lattice->window().n_nodes() : 0; }

private:
  void lay_tiles(const FluidMesh &mesh, const std::vector<Box> &bounds);

  template <int dim>
  void spread_batches(const NodalValues &force_density);
  template <int dim>
  void interpolate_batches(NodalValues &moments);

  template <int dim>
  double sum_mismatch(const NodalValues &solid_velocity);

  const CouplingMethod &method;
  const FluidSettings &fluid;
  const SolidPartition &part;
  std::optional<Lattice> lattice;
  std::size_t size_when_grouped = 0; ///< of the window
  bool holds_velocity = false;
  std::vector<Simd> values;
};

} // namespace immersa
