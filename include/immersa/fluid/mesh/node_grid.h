#pragma once

#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/mesh/numbering.h>
#include <immersa/linear/trilinos_matrix.h>

namespace immersa {

/// A rank's own unknowns of a scalar space, on a mesh whose cells are merged up to some level.
/// Merging keeps 2:1 balance, so a coarser grid's nodes are among the finer's.
/// Collective throughout.
class NodeGrid {
public:
  struct Node {
    Index position;
    int level;           ///< of the coarsest cell at the node
    std::uint32_t local; ///< the number in the space
  };

  /// The nodes of `space` that count and are not `fixed`.
  NodeGrid(const FluidMesh &mesh, const NodeSpace &space,
           const std::vector<std::uint32_t> &fixed = {});

  /// The grid without its finest cells. Below level 0, the last cell along an axis may be shorter.
  NodeGrid coarsen() const;

  /// Hands the nodes of each run of `stride` ranks to the first of them. Their local numbers then
  /// mean nothing.
  void gather(int stride);

  /// The rows of the linear interpolation from coarsen()'s result, to this grid's own nodes and
  /// then to its nodes at `others`. The latter have the row number -1.
  MatrixRows interpolation_from(const NodeGrid &coarse,
                                const std::vector<Index> &others = {}) const;

  /// The nodes of a grid of level 0, as a space on the unrefined box.
  NodeSpace to_unrefined_space() const;

  Domain domain;
  Communicator comm;
  int degree, level;
  std::vector<Node> nodes; ///< line by line, which is what SimdMatrix needs
  Numbering numbering;

private:
  void sort_nodes();
  int spacing() const { return domain.span(level) / degree; }

  /// Along which axes a position lies between the nodes of the next coarser level.
  Index between_coarse_nodes(const Index &position) const;
};

} // namespace immersa
