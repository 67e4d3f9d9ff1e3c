#pragma once

#include <immersa/fluid/mesh/domain.h>
#include <immersa/fluid/mesh/node_index.h>

#include <optional>

namespace immersa {

/// One rank's part of the p4est mesh, with the Taylor-Hood spaces on it. It does not change;
/// regridding builds a new one.
struct FluidMesh {
  /// Collective. Splits the cells whose keys are in `refined`, and others as 2:1 balance requires.
  FluidMesh(const Domain &box, const Communicator &communicator,
            const Dictionary *refined = nullptr);

  Domain domain;
  Communicator comm;
  std::vector<FluidCell> cells; ///< by level, then with x varying fastest
  std::uint64_t n_global_cells = 0;
  NodeSpace velocity;
  NodeSpace pressure;

  /// As deal.II counts them, with hanging and boundary nodes.
  std::uint64_t n_unknowns() const { return domain.dim * velocity.n_global + pressure.n_global; }

  /// Where the local velocity nodes are.
  std::vector<Point> compute_points() const;

  /// The local cell that holds a lattice position, or -1. At most one rank finds one.
  int find_cell(const Point &position) const;

  /// Made when it is first asked for.
  const NodeIndex &velocity_index() const;

private:
  mutable std::optional<NodeIndex> index;
};

/// The order of FluidMesh::cells.
inline bool operator<(const FluidCell &a, const FluidCell &b) {
  return std::pair(a.level, key_of(a.origin)) < std::pair(b.level, key_of(b.origin));
}

} // namespace immersa
