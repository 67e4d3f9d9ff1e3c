#pragma once

#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/settings.h>

namespace immersa {

/// A dense copy of the finest velocity nodes in a block of cells, which may reach beyond the box.
/// Each rank has its own, around its part of a solid, so no point is searched for or sent away.
///
/// Beyond a wall the velocity is zero, beyond a slip side its mirror image, beyond any other side
/// its boundary value, and around a periodic axis itself. Collective throughout.
class Window {
public:
  /// `n_cells` may be zero.
  Window(const FluidSettings &settings, const FluidMesh &mesh, const Index &first_cell,
         const Index &n_cells);

  Index first;
  Index cells;
  Index size; ///< nodes along each axis: two for each cell, and two more
  Point h;
  Field nodes;

  void fill(const Field &velocity);

  /// The transpose of fill(): adds the nodes to partial integrals, and spoils them.
  void add_to(Field &force);

private:
  /// The nodes of one plane outside the box, as `factor` times those of one inside.
  struct Extension {
    int axis, outside, inside;
    Point factors;
  };

  void connect(const FluidMesh &mesh);

  template <typename Function>
  void for_each_pair(const Extension &extension, const Function &f);

  Exchange from_fluid;
  std::vector<Extension> extensions;
  bool has_gaps = false; ///< nodes that fill() does not write
};

} // namespace immersa
