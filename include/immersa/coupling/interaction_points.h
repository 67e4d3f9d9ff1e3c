#pragma once

#include <immersa/fluid/mesh/domain.h>
#include <immersa/solid/cell_batch.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// The points at which this rank's part of a solid meets the fluid, in SIMD batches.
class InteractionPoints {
public:
  struct Batch {
    CellBatch cells;
    const std::vector<double> *shapes; ///< [point][node]
    std::vector<Simd> weights;         ///< reference volumes; zero in spare lanes
    std::vector<Simd> positions;       ///< [point][axis], in finest cells from the box's corner

    int n_points() const { return weights.size(); }
  };

  /// Gauss rules whose points lie at most `spacing` cells apart on average; or without one, and in
  /// a structure of points, the nodes. Collective. The arguments must outlive this object.
  InteractionPoints(const SolidPartition &partition, const Domain &fluid_domain,
                    std::optional<double> spacing);

  /// The Gauss points along each axis of each local cell. Empty for nodal points.
  const std::vector<Index> &rules() const { return counts; }
  void set_rules(std::vector<Index> rules);

  /// Adds points to the cells in which they would lie too far apart.
  void adapt_rules(const NodalValues &displacement);

  /// Takes points from the cells in which half would do. With less of a margin, a cell that
  /// flickered between two rules would keep the solid from coming to rest.
  void shrink_rules(const NodalValues &displacement);

  /// Beyond a side that solids may leave through, the points stay just outside the box.
  void set_exit(int side);

  /// Computes the positions. Returns a box around them, which is infinite if one is not finite.
  Box move_to(const NodalValues &displacement);

  const std::vector<Batch> &batches() const { return list; }

private:
  struct Rule {
    Quadrature quadrature;
    ShapeTable table;
  };

  template <int dim>
  Box compute_positions();
  void locate_nodes(const NodalValues &displacement);

  /// Sets each count to choose(present count, needed count).
  void revise_rules(const NodalValues &displacement, int (*choose)(int, int));

  const SolidPartition &part;
  const Domain &domain;
  double max_spacing;
  Box room{{-infinity, -infinity, -infinity}, {infinity, infinity, infinity}}; ///< in cells
  std::vector<Index> counts;
  std::map<Index, Rule> rule_of;
  std::vector<Batch> list;
  NodalValues nodes; ///< deformed, in the units of the positions
};

/// values[q * n + c] = sum over a of shapes[q][a] * nodal[a * n + c].
template <int n>
void evaluate_at_points(const InteractionPoints::Batch &batch, const Simd *nodal, Simd *values) {
  const int n_nodes = batch.cells.nodes.size();
  const double *shape = batch.shapes->data();
  for (int q = 0; q < batch.n_points(); ++q) {
    Simd sums[n] = {};
    for (int a = 0; a < n_nodes; ++a, ++shape)
      for (int c = 0; c < n; ++c)
        sums[c] += *shape * nodal[a * n + c];
    std::copy_n(sums, n, values + q * n);
  }
}

} // namespace immersa
