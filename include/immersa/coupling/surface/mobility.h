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

  /// The step that a part was measured for.
  struct Occasion {
    double step = 0;
    double drag = 1; ///< by how much viscosity lessened the answer
    int age = 0;     ///< in steps

    /// By how much the velocities may have grown since. It errs on the high side.
    double find_growth(const Occasion &now) const {
      return now.step / step * std::max(1.0, drag / now.drag);
    }

    template <typename Self, typename Function>
    static void for_each_member(Self &self, const Function &f) {
      f("step", self.step);
      f("drag", self.drag);
      f("age", self.age);
    }
  };
  Occasion for_patches, for_hats;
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
    double dt;
  };
  /// Collective. It costs a solve for each hat and port, and a dozen more.
  void measure(const Setting &setting);

  /// Collective. Measures a part again once that costs little beside the steps since, or once the
  /// step is so different that viscosity would tell.
  void keep_up(const Setting &setting);

  // For the step that is under way.
  double estimate_for_patches(const Fluid &fluid, double dt) const;
  double find_growth_for_hats(const Fluid &fluid, double dt) const;

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("of_patches", self.of_patches);
    f("matrix", self.matrix);
    f("idle_modes", self.idle_modes);
    f("for_patches", self.for_patches);
    f("for_hats", self.for_hats);
    f("centers", self.centers);
  }
};

/// The part of a vector along a surface.
inline Point along_surface(const Point &vector, const Point &normal) {
  return vector - dot(vector, normal) * normal;
}

} // namespace immersa
