#pragma once

#include <immersa/solid/cell_batch.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// A solid's pressure space, the deformed volumes V[k] = integral of q_k J that its functions q_k
/// measure, and their derivative B by the nodes' positions. The functions are discontinuous linears
/// on Q2, cell means on Q1, and continuous linears on simplices. A thin solid has none. Collective
/// throughout.
class VolumeModes {
public:
  /// A number for each local function. Some entries are unused, and stay zero.
  using Values = std::vector<double>;

  /// The partition must outlive this object.
  explicit VolumeModes(const SolidPartition &partition);

  /// Other functions: those of degree 1, continuous within each of `n_groups` groups of cells. A
  /// cell whose group is -1 is left out.
  VolumeModes(const SolidPartition &partition, const std::vector<int> &cell_groups, int n_groups);

  std::size_t size() const { return deformed_volumes.size(); }

  /// Computes V and B.
  void move_to(const NodalValues &displacement);
  const Values &volumes() const { return deformed_volumes; }

  /// B times a velocity: the rates at which the volumes grow.
  void compute_rates(const NodalValues &velocity, Values &rates) const;

  /// The transpose of B times a pressure: its nodal forces.
  void compute_force(const Values &pressure, NodalValues &force) const;

  /// The diagonal of B W B^T for a diagonal W; only roughly if the functions are continuous.
  Values compute_diagonal(const NodalValues &W) const;

  double dot(const Values &a, const Values &b) const;

  /// A pressure in the middle of each local cell. Not collective.
  std::vector<double> evaluate_in_cells(const Values &pressure) const;

  /// For each local cell, the entries of its functions; -1 if it is left out. Not collective.
  std::vector<int> list_entries() const;
  int functions_per_cell() const { return modes_per_cell; }

  /// A cell's functions at some points, as [point][function]. Not collective.
  std::vector<double> tabulate(const std::vector<Point> &points) const;

  bool is_owned(std::size_t entry) const {
    return !is_continuous || part.owns_node[entry / values_per_node];
  }

  /// Completes sums over cells.
  void sum_shared(double *values) const;

  /// Calls f(dimension, functions in a cell), both as compile-time constants.
  template <typename Function>
  void with_sizes(const Function &f) const {
    if (modes_per_cell == 1 << part.dim())
      part.dim() == 2 ? f(Constant<2>(), Constant<4>()) : f(Constant<3>(), Constant<8>());
    else if (part.dim() == 2)
      modes_per_cell == 1 ? f(Constant<2>(), Constant<1>()) : f(Constant<2>(), Constant<3>());
    else
      modes_per_cell == 1 ? f(Constant<3>(), Constant<1>()) : f(Constant<3>(), Constant<4>());
  }

  /// Calls f(cells, their parts of B as [node][axis][mode]). Not collective.
  template <typename Function>
  void for_each_batch(const Function &f) const {
    for (std::size_t batch = 0; batch < batches.size(); ++batch)
      f(batches[batch], &matrices[batch * shapes.n_nodes * part.dim() * modes_per_cell]);
  }

private:
  template <int n>
  using Constant = std::integral_constant<int, n>;

  void make_tables(const std::vector<int> &cell_groups);

  template <int dim, int n_modes>
  void compute_batch(std::size_t batch, const NodalValues &positions);

  Simd gather(std::size_t batch, int mode, const Values &values) const;
  void scatter_add(std::size_t batch, int mode, Simd lanes, Values &values) const;

  const SolidPartition &part;
  bool is_continuous;
  int modes_per_cell, values_per_node = 1;
  Quadrature rule;
  ShapeTable shapes;
  std::vector<double> functions; ///< [point][mode]
  std::vector<CellBatch> batches;
  std::vector<std::array<int, simd_width>> entries; ///< [batch][mode]
  std::vector<Simd> matrices; ///< [batch][node][axis][mode]; zero in spare lanes
  Values deformed_volumes;
};

} // namespace immersa
