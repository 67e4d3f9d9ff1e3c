#pragma once

#include <immersa/coupling/surface/skin_transfer.h>
#include <immersa/coupling/surface/smooth_pressures.h>
#include <immersa/fluid/fluid.h>

namespace immersa {

/// How the fluid answers a change of the skins' loads within one step, as it was measured. The same
/// on all ranks.
struct Mobility {
  /// The largest velocity that a unit traction can cause on a lone patch.
  double of_patches = 0;
  /// A row and a column for each hat, and then for each port. A column has the hats' fluxes, the
  /// openings' flows and the sources' pressures that a unit amplitude, pressure or flow causes.
  std::vector<double> matrix;
  /// Uniform pressures, with a factor for each sheet, that move neither fluid nor solid: those of a
  /// sealed pocket with rigid walls, or of the fluid within an incompressible solid.
  std::vector<std::vector<double>> idle_modes;

  // What it was measured for.
  double step = 0, stiffness = 0;
  std::vector<Point> centers; ///< of the patches

  /// What a step measures it with.
  struct Setting {
    Fluid &fluid; ///< with a step under way
    SkinTransfer &transfer;
    const Skin &skin;
    const SmoothPressures &hats;
    const std::vector<double> &areas;   ///< of the grips
    const std::vector<double> &weights; ///< likewise; see Crowding
    std::size_t n_inner_points;
    /// For each sheet, the group within which a uniform pressure cannot move the solid, or -1.
    const std::vector<int> &groups;
  };
  /// Collective. It costs a solve for each hat and port, and a dozen more.
  static Mobility measure(const Setting &setting, double dt);

  /// By how much the velocities may have grown, for another step. It errs on the safe, high side.
  double find_growth(double dt, double viscous_stiffness) const {
    return dt / step * std::max(1.0, (1 + stiffness) / (1 + viscous_stiffness));
  }

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("of_patches", self.of_patches);
    f("matrix", self.matrix);
    f("idle_modes", self.idle_modes);
    f("step", self.step);
    f("stiffness", self.stiffness);
    f("centers", self.centers);
  }
};

/// The part of a vector along a surface.
inline Point along_surface(const Point &vector, const Point &normal) {
  return vector - dot(vector, normal) * normal;
}

} // namespace immersa
