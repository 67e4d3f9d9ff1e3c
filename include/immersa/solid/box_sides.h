#pragma once

#include <immersa/solid/model.h>

namespace immersa {

/// What the sides of the fluid's box mean to a solid that lies on them.
struct BoxSides {
  Box box;
  std::array<bool, 3> periodic{};
  std::array<std::array<bool, 3>, 6> holds{}; ///< the components that each side keeps at rest
  std::array<bool, 6> is_wall{};              ///< no fluid passes it, and so no solid
  bool has_fluid = true; ///< which holds a stabilized solid to the walls; not in a static solve

  /// The side's coordinate along its axis.
  double place(int side) const { return (side % 2 == 0 ? box.lower : box.upper)[side / 2]; }
  bool is_mirror(int side) const { return holds[side][side / 2] && !holds[side][side < 2 ? 1 : 0]; }
  bool is_exit(int side) const { return !is_wall[side] && !periodic[side / 2]; }
};

std::vector<SolidModel::Mirror> list_mirrors(const BoxSides &sides);

/// Pairs each node at the upper end of a solid that spans a periodic axis with its image at the
/// lower end. Nothing unless all of them have one.
std::map<int, int> match_periodic_ends(const BoxSides &sides, const SolidModel &model, int axis);

/// The same for all axes together.
std::map<int, int> find_periodic_twins(const BoxSides &sides, const SolidModel &model);

/// Adds a tether for the faces that start on a wall, and that the case's tethers leave free. The
/// fluid alone would let them creep.
void hold_to_walls(const BoxSides &sides, SolidModel &model);

} // namespace immersa
