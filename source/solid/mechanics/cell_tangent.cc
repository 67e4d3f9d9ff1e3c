#include <immersa/solid/mechanics/cell_tangent.h>

#include <Eigen/Core>

namespace immersa {

namespace {

using Eigen::MatrixXd;
using Moduli = Tensor<Tensor<double>>; ///< [i][j][k][l] = dP_ij / dF_kl

/// The derivative of cofactor(F)[i][j] by F[k][l].
double cofactor_slope(const Tensor<double> &F, int i, int j, int k, int l) {
  if (i == k || j == l)
    return 0;
  const bool cyclic_rows = k == (i + 1) % 3, cyclic_columns = l == (j + 1) % 3;
  return (cyclic_rows == cyclic_columns ? 1 : -1) * F[3 - i - k][3 - j - l];
}

/// A projected volumetric energy is left out.
Moduli compute_moduli(const Elasticity::PointData &point, const Tensor<double> &F, double pressure,
                      double viscosity, int dim) {
  const Material &material = point.material;
  const double factor = point.factor(), J = determinant(F);
  const double bulk = point.modes.empty() ? material.find_bulk_modulus(point.fields.data()) : 0;
  const double tension = (bulk > 0 ? bulk * std::log(J) / J : 0) - pressure;
  const double hardening = bulk > 0 ? bulk * (1 - std::log(J)) / (J * J) : 0;
  const double drag = viscosity > 0 ? viscosity / J : 0;
  const Tensor<double> H = cofactor(F), metric = transpose(H) * H;
  Moduli A = material.law->linearize(material.formulation, F, point.fields.data()).derivative;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      for (int k = 0; k < dim; ++k)
        for (int l = 0; l < dim; ++l)
          A[i][j][k][l] = factor * A[i][j][k][l] + tension * cofactor_slope(F, i, j, k, l) +
                          hardening * H[i][j] * H[k][l] +
                          drag * ((i == k ? metric[j][l] : 0) + H[i][l] * H[k][j]);
  if (material.activation) {
    const double *f = &point.fields[material.activation->fiber];
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        for (int l = 0; l < dim; ++l)
          A[i][j][i][l] +=
              material.activation->size * point.fields[material.activation->stress] * f[j] * f[l];
  }
  return A;
}

} // namespace

CellTangent::CellTangent(const Elasticity &elasticity, const Element &element,
                         std::vector<double> pressure_functions, int n_functions)
    : stress(elasticity), dim(element.space_dim), n_pressures(n_functions),
      shapes(element.tabulate(stress.quadrature().points)),
      functions(std::move(pressure_functions)) {}

void CellTangent::compute(int cell, const std::vector<double> &values, double viscosity,
                          double *matrix) const {
  const int n = shapes.n_nodes, n_points = stress.quadrature().size(), n_components = n * dim;
  MatrixXd slopes(n, n_points * dim);        // of the shape functions
  MatrixXd swelling(n_components, n_points); // the derivative of each point's volume
  MatrixXd modes;
  std::vector<Moduli> moduli;
  double bulk = 0;
  for (int q = 0; q < n_points; ++q) {
    const Elasticity::PointData point = stress.describe_point(cell, q);
    Tensor<double> F = point.prestrain;
    for (int a = 0; a < n; ++a) {
      const Point slope = point.pull * shapes.gradients[q * n + a];
      for (int j = 0; j < dim; ++j) {
        slopes(a, q * dim + j) = slope[j];
        for (int i = 0; i < dim; ++i)
          F[i][j] += values[a * dim + i] * slope[j];
      }
    }
    const Tensor<double> area = point.weight * cofactor(F);
    swelling.col(q).setZero();
    for (int a = 0; a < n; ++a)
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          swelling(a * dim + i, q) += area[i][j] * slopes(a, q * dim + j);
    double pressure = 0;
    for (int b = 0; b < n_pressures; ++b)
      pressure += functions[q * n_pressures + b] * values[n_components + b];
    moduli.push_back(point.weight * compute_moduli(point, F, pressure, viscosity, dim));
    modes.conservativeResize(n_points, point.modes.size());
    modes.row(q) = Eigen::RowVectorXd::Map(point.modes.data(), modes.cols());
    bulk += point.material.find_bulk_modulus(point.fields.data()) / n_points;
  }

  Eigen::Map<MatrixXd> whole(matrix, size(), size());
  MatrixXd fluxes(n, n_points * dim), block(n, n);
  for (int i = 0; i < dim; ++i)
    for (int k = 0; k <= i; ++k) {
      fluxes.setZero();
      for (int q = 0; q < n_points; ++q)
        for (int j = 0; j < dim; ++j)
          for (int l = 0; l < dim; ++l)
            fluxes.col(q * dim + j) +=
                (moduli[q][i][j][k][l] + moduli[q][k][l][i][j]) / 2 * slopes.col(q * dim + l);
      block.noalias() = slopes * fluxes.transpose();
      for (int b = 0; b < n; ++b)
        for (int a = 0; a < n; ++a)
          whole(a * dim + i, b * dim + k) = whole(b * dim + k, a * dim + i) = block(a, b);
    }
  if (modes.cols() > 0) {
    const MatrixXd projected = swelling * modes;
    whole.topLeftCorner(n_components, n_components) += bulk * projected * projected.transpose();
  }
  const MatrixXd B =
      Eigen::Map<const MatrixXd>(functions.data(), n_pressures, n_points) * swelling.transpose();
  whole.bottomLeftCorner(n_pressures, n_components) = -B;
  whole.topRightCorner(n_components, n_pressures) = -B.transpose();
  whole.bottomRightCorner(n_pressures, n_pressures).setZero();
}

} // namespace immersa
