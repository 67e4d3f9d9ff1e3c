#pragma once

#include <immersa/coupling/block.h>
#include <immersa/coupling/tiles.h>
#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/settings.h>

namespace immersa {

/// Dense copies of the finest velocity nodes in some tiles, which may overlap. Each rank has its
/// own, around its part of a solid, so no point is searched for or sent away.
///
/// Beyond a wall the velocity is zero, beyond a slip side its mirror image, beyond any other side
/// its boundary value, and around a periodic axis itself. Collective throughout.
class Window {
public:
  /// There may be no tile.
  Window(const FluidSettings &settings, const FluidMesh &mesh, std::vector<Tile> all_tiles);

  int dim;
  std::vector<Tile> tiles;

  NodeBlock block(int tile);
  /// The nodes of all tiles, one tile after the other.
  Field &values() { return nodes; }
  std::size_t n_nodes() const { return nodes.n_nodes(); }

  void fill(const Field &velocity);
  void set_zero() { nodes.set_zero(); }

  /// The transpose of fill(): adds the nodes to partial integrals. They change, but would add the
  /// same again.
  void add_to(Field &force);

private:
  /// The nodes of one plane outside the box, as `factor` times those of one inside.
  struct Extension {
    int tile, axis, outside, inside;
    Point factors;
  };

  void connect(const FluidMesh &mesh);
  void extend(const FluidSettings &settings, int tile);

  template <typename Function>
  void for_each_pair(const Extension &extension, const Function &f);

  Point h;
  std::vector<std::size_t> starts{0}; ///< of each tile's nodes
  Field nodes;
  std::vector<double> room; ///< see NodeBlock
  Exchange from_fluid;
  std::vector<Extension> extensions;
  std::vector<std::array<int, 6>> continued; ///< for each tile, as in NodeBlock
  bool has_gaps = false;                     ///< nodes that fill() does not write
};

} // namespace immersa
