#pragma once

#include <immersa/base/geometry.h>

#include <cstddef>

namespace immersa {

/// From one node to the next along an axis, in a block of this size.
inline long find_stride(const Index &size, int axis) {
  return long(axis > 0 ? size[0] : 1) * (axis > 1 ? size[1] : 1);
}

/// A view of a dense block of the finest Q2 nodes, which starts at a vertex. x varies fastest.
struct NodeBlock {
  int dim;
  Index size; ///< nodes along each axis: an even number, and along x a multiple of four
  Point h;    ///< the widths of a cell
  double *values;
  std::size_t component_stride;
  /// For each side of the box, the layer of nodes whose values are continued beyond it; or 0.
  std::array<int, 6> continued{};
  double *room = nullptr; ///< for the values of one component, twice over

  double *operator[](int c) const { return values + c * component_stride; }
  std::size_t n_nodes() const { return std::size_t(size[0]) * size[1] * size[2]; }
};

} // namespace immersa
