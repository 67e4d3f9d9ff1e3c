#pragma once

#include <immersa/base/geometry.h>

#include <vector>

namespace immersa {

/// A block of the finest cells. It may reach beyond the box.
struct Tile {
  Index first{}, cells{};

  /// The least that holds a region with a margin, both in cells.
  static Tile around(int dim, const Box &region, double margin);

  bool holds(int dim, const Box &region, double margin) const;

  /// Nodes along each axis: two for each cell, and two more; along x up to a multiple of four.
  Index size(int dim) const;
  std::size_t n_nodes(int dim) const;
};

/// Sorts items into groups whose tiles have few nodes in all. A compact solid is one group, and a
/// hollow or slanted one as many as pay for their margins. Returns each item's group.
std::vector<int> group_into_tiles(int dim, const std::vector<Box> &items, double margin);

} // namespace immersa
