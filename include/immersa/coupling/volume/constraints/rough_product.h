#pragma once

#include <immersa/coupling/volume/singles.h>
#include <immersa/solid/mechanics/volume_modes.h>

namespace immersa {

/// Multiplies a pressure by B W B^T in single precision, a cell at a time. A node's components are
/// one short vector, so nothing is gathered into lanes, and this is about twice as fast as
/// VolumeModes. Collective throughout.
class RoughProduct {
public:
  using Values = VolumeModes::Values;

  /// The arguments must outlive this object.
  RoughProduct(const SolidPartition &partition, const VolumeModes &volume_modes);

  void set_inverse_mass(const NodalValues &W);

  /// To call when B has changed. Not collective.
  void forget_matrices() { has_matrices = false; }

  /// `size` is the order of magnitude of the square root of pressure . rates, on all ranks alike.
  void multiply(const Values &pressure, double size, Values &rates);

  /// Adds B^T times a pressure, whose `size` is as above.
  void add_force(const Values &pressure, double size, NodalValues &force);

private:
  using Row = Singles<4>;

  template <int dim, int n_modes>
  void copy_matrices();
  template <int dim, int n_modes>
  void compute_forces(const Values &pressure, double factor);
  template <int dim, int n_modes>
  void compute_rates(double factor, Values &rates) const;

  const SolidPartition &part;
  const VolumeModes &modes;
  std::vector<int> entries; ///< [cell][mode]
  SharedSingles shared;

  // The lightest node's volume and its area are the units, so that all numbers fit in a float.
  double area = 1;
  double root = 1;             ///< of the unit of B W B^T
  std::vector<float> matrices; ///< [cell][node][mode][axis], and room to read a Row at the last
  bool has_matrices = false;
  std::vector<Row> inverse_mass; ///< zero in the spare lanes
  std::vector<Row> forces;
};

} // namespace immersa
