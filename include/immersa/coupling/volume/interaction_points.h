#pragma once

#include <immersa/coupling/volume/point_shapes.h>
#include <immersa/fluid/mesh/domain.h>
#include <immersa/solid/cell_batch.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// The points at which this rank's part of a solid meets the fluid, in SIMD batches.
class InteractionPoints {
public:
  struct Batch {
    CellBatch cells;
    int group;
    const PointShapes *shapes;
    std::vector<Simd> weights;   ///< reference volumes; zero in spare lanes
    std::vector<Simd> positions; ///< [point][axis], in finest cells from the box's corner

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

  /// Computes the positions. Returns a box around those of each group, which is infinite if one is
  /// not finite.
  const std::vector<Box> &move_to(const NodalValues &displacement);

  /// Sorts the points into groups that suit tiles with this margin, by where they were moved to
  /// last, and computes the positions again. At first there is one group, unless there is no point.
  const std::vector<Box> &regroup(double margin);

  const std::vector<Batch> &batches() const { return list; }

private:
  struct Rule {
    Quadrature quadrature;
    ShapeTable table;
    PointShapes shapes;
  };

  void make_batches_of_cells();
  void make_batches_of_nodes();
  const std::vector<Box> &place();
  template <int dim>
  void compute_positions();
  void locate_nodes(const NodalValues &displacement);

  /// Sets each count to choose(present count, needed count).
  void revise_rules(const NodalValues &displacement, int (*choose)(int, int));

  const SolidPartition &part;
  const Domain &domain;
  double max_spacing;
  Box room{{-infinity, -infinity, -infinity}, {infinity, infinity, infinity}}; ///< in cells
  std::vector<Index> counts;
  std::map<Index, Rule> rule_of;
  std::vector<double> nodal_volumes; ///< if the points are the nodes
  bool is_nodal;
  std::vector<int> groups; ///< of each cell, or node
  std::vector<Box> bounds; ///< of each group
  std::vector<Batch> list; ///< group by group
  NodalValues nodes;       ///< deformed, in the units of the positions
};

} // namespace immersa
