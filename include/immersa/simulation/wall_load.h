#pragma once

#include <immersa/fluid/fluid.h>
#include <immersa/solid/solid.h>

namespace immersa {

/// The fluid's shear stress and pressure on a `Surface` of a solid, and their averages in time.
/// The flow is smeared within a cell of a surface, so both are taken from points further out.
/// Collective throughout.
class WallLoad {
public:
  /// Integrals over time, at the solid's local nodes.
  struct State {
    NodalValues shear;
    NodalValues scalars; ///< the size of the shear stress, and the pressure
    double time = 0, duration = 0;
  };

  /// At the solid's local nodes; zero off the surface.
  struct Values {
    std::vector<double> areas; ///< this rank's share
    std::vector<Point> shear;
    std::vector<double> pressure;
    std::vector<double> mean_shear, mean_pressure, oscillatory_index; ///< over time
  };

  /// The solid must outlive this object.
  WallLoad(const SolidModel::Surface &surface, const Solid &loaded);

  State state;
  const std::string name;

  Values measure(const Fluid &fluid) const;

  /// Counts the present load for the time since the last call.
  void accumulate(const Fluid &fluid, double time);

private:
  const Solid &solid;
  Patch patch;
  double start;
};

} // namespace immersa
