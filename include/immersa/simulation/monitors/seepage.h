#pragma once

#include <immersa/coupling/volume/point_transfer.h>
#include <immersa/coupling/volume/volume_coupling.h>
#include <immersa/solid/solid.h>

namespace immersa {

class Fluid;

/// Measures how the fluid seeps through one solid, whatever the coupling.
///
/// The fluid's velocity is taken in its divergence-free form, since that is what carries volume. On
/// a skin its flux is compared with the solid's, patch by patch. Otherwise the two velocities'
/// difference is averaged over each of the solid's cells, and the size of that over the solid.
/// Times half of the solid's surface, this speed is the flow through a thin wall.
class SeepageGauge {
public:
  /// Collective. The arguments must outlive this object.
  SeepageGauge(const FluidSettings &fluid_settings, const Solid &measured);

  /// The same on all ranks.
  struct State {
    double time = 0, flow_rate = 0; ///< of the last measurement
    double volume = 0;
    double travel = 0; ///< the integral of the root mean square speed of the faster, fluid or solid

    template <typename Self, typename Function>
    static void for_each_member(Self &self, const Function &f) {
      f("time", self.time);
      f("flow_rate", self.flow_rate);
      f("volume", self.volume);
      f("travel", self.travel);
    }
  };
  State state;

  /// Collective. To call after a step, every so often, with the volume that passes through the skin
  /// in a unit of time, or with the solid's coupling through its volume.
  void measure(double time, const Fluid &fluid, double through_skin);
  void measure(double time, const Fluid &fluid, const VolumeCoupling &coupling);

  /// How far the fluid has moved through the solid, and that in percent of the travel.
  double distance() const { return area > 0 ? state.volume / area : 0; }
  double percent() const { return state.travel > 0 ? 100 * distance() / state.travel : 0; }

private:
  void record(double time, const Fluid &fluid, double flow_rate, const NodalValues &velocity);

  const Solid &solid;
  double volume, area;
  CouplingSettings settings;
  std::optional<PointTransfer> own_coupling; ///< unless the solid has a skin
};

} // namespace immersa
