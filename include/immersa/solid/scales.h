#pragma once

#include <immersa/base/geometry.h>

namespace immersa {

/// What a solid needs to know of its surroundings to settle its `auto` values.
struct SolidScales {
  Point cell_widths{1, 1, 1}; ///< of the finest fluid cells
  double h = 1;               ///< the least of them
  double density = 1, viscosity = 0;
  double flow_stress = 0; ///< takes the place of G in a rigid body
  bool lumped_mass = false;
  bool is_sharp = false; ///< of the coupling

  /// What bulk solids have for each volume, thin ones have for each area or length. This is the
  /// volume of fluid that then goes with each; the density, the viscosity and the stress above are
  /// multiplied by it. It is that of the fluid's lightest nodes.
  double breadth = 1;
};

/// What a solid needs to know of the flow in a step.
struct FlowScales {
  double speed = 0;          ///< the greatest
  double pressure_range = 0; ///< the greatest less the least
};

} // namespace immersa
