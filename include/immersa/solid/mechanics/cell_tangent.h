#pragma once

#include <immersa/solid/elasticity.h>

namespace immersa {

/// The derivative of one cell's forces by its displacements, and then by its pressures. Sacado
/// differentiates the law.
class CellTangent {
public:
  /// `pressure_functions` has `n_functions` values for each of the stress's points.
  CellTangent(const Elasticity &elasticity, const Element &element,
              std::vector<double> pressure_functions, int n_functions);

  int size() const { return dim * shapes.n_nodes + n_pressures; }

  /// Writes [K -B^T; -B 0], with K made symmetric. `values` are the cell's unknowns. `viscosity` is
  /// times the derivative of the velocity by the displacement.
  void compute(int cell, const std::vector<double> &values, double viscosity, double *matrix) const;

private:
  const Elasticity &stress;
  int dim, n_pressures;
  ShapeTable shapes;
  std::vector<double> functions;
};

} // namespace immersa
