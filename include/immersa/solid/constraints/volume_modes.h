#pragma once

#include <immersa/solid/cell_batch.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// A solid's pressure space, the deformed volumes V[k] = integral of q_k J that its functions q_k
/// measure, and their derivative B by the nodes' positions. The functions are discontinuous linears
/// on Q2, cell means on Q1, and continuous linears on simplices. Collective throughout.
class VolumeModes {
public:
  /// A number for each local function. Some entries are unused, and stay zero.
  using Values = std::vector<double>;

  /// The partition must outlive this object.
  explicit VolumeModes(const SolidPartition &partition);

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

private:
  /// Calls f(dimension, functions in a cell), both as compile-time constants.
  template <typename Function>
  void with_sizes(const Function &f) const;

  template <int dim, int n_modes>
  void compute_batch(std::size_t batch, const NodalValues &positions);

  Simd gather(std::size_t batch, int mode, const Values &values) const;
  void scatter_add(std::size_t batch, int mode, Simd lanes, Values &values) const;
  void sum_shared(Values &values) const;

  const SolidPartition &part;
  bool is_continuous;
  int modes_per_cell;
  Quadrature rule;
  ShapeTable shapes;
  std::vector<double> functions; ///< [point][mode]
  std::vector<CellBatch> batches;
  std::vector<Simd> matrices; ///< [batch][node][axis][mode]; zero in spare lanes
  Values deformed_volumes;
};

} // namespace immersa
