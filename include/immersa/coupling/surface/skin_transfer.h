#pragma once

#include <immersa/coupling/surface/opening_fit.h>
#include <immersa/coupling/surface/skin_share.h>

namespace immersa {

/// What passes between the skins and the fluid. A *grip* is where a traction acts: first come the
/// patches, and then the pins.
struct SkinValues {
  std::vector<double> normal; ///< for each patch, a flux or a pressure
  std::vector<Point> grips;   ///< a mean velocity, or a force
  std::vector<Point> inner;   ///< at this rank's points within the solids, a velocity or a force

  void add(double factor, const SkinValues &other);
};

/// Measures the fluid's velocity on a skin, and spreads the skin's loads by the transpose. The
/// ranks share out the work evenly, and all get the whole result. Collective throughout.
class SkinTransfer {
public:
  /// The settings must outlive this object.
  SkinTransfer(const FluidSettings &fluid_settings, const Communicator &communicator,
               double end_time);

  /// The skin must last until the next call. `inner` are points in space.
  void move_to(const FluidMesh &mesh, const Skin &moved, const std::vector<int> &pinned,
               const std::vector<Point> &inner);
  /// To call when the skin has been made anew, or the fluid's mesh or velocity replaced.
  void forget();

  /// To call when that velocity, or the loads, have been changed outside a step.
  void forget_velocity() {
    has_kept = false;
    n_changes = -1;
  }

  void spread(const SkinValues &loads, Field &force);
  SkinValues measure(const Field &velocity);

  // A step spreads the last loads and then their change. If the skin stands still and there was
  // one change, the next step finds the force of the sum here.

  void spread_last(const SkinValues &loads, Field &force);
  void spread_change(const SkinValues &change, Field &force);

  // A step measures its predicted velocity and then the change of that. The next step finds the sum
  // here, once keep_change() has been called. If the skin has not moved since, it is not visited.

  /// `velocity` must be that sum. It is read only if none is kept.
  SkinValues measure_kept(const Field &velocity);

  SkinValues measure_prediction(const Field &velocity);

  SkinValues measure_change(const Field &velocity);
  void keep_change();

  std::size_t window_size() const { return lattice.n_nodes(); }

private:
  void fit_to_openings();
  SkinValues collect(const FluxLattice::Values &values) const;

  const FluidSettings &settings;
  Communicator comm;
  double end;
  FluxLattice lattice;
  bool has_kept = false;
  int n_changes = -1;       ///< that the kept force has had in this step; -1 if none is kept
  bool is_in_place = false; ///< the skin has not moved since that

  SkinValues velocities, velocity_change;

  const Skin *skin = nullptr;
  std::vector<int> pins;
  std::optional<SkinShare> share;
  std::vector<FitTerm> terms; ///< on the root alone
  std::vector<Point> fitted_rims;
};

} // namespace immersa
