#pragma once

namespace immersa {

/// What a solid needs to know of its surroundings to settle its `auto` values.
struct SolidScales {
  double h = 1; ///< the least width of the finest fluid cells
  double density = 1;
  double flow_stress = 0; ///< takes the place of G in a rigid body
  bool lumped_mass = false;
  /// What bulk solids have for each volume, thin ones have for each area or length. This is the
  /// volume of fluid that then goes with each; the density and the stress above are multiplied by
  /// it. It is that of the fluid's lightest nodes.
  double breadth = 1;
  double duration = 1; ///< of the run
};

} // namespace immersa
