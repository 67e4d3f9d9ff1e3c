#include <immersa/mesh/quadrature.h>

#include <deal.II/base/quadrature_lib.h>

namespace immersa {

namespace {

template <int dim>
Quadrature convert(const dealii::Quadrature<dim> &rule) {
  Quadrature result{std::vector<Point>(rule.size()), rule.get_weights()};
  for (unsigned int q = 0; q < rule.size(); ++q)
    for (int d = 0; d < dim; ++d)
      result.points[q][d] = rule.point(q)[d];
  return result;
}

} // namespace

Quadrature cube_quadrature(int dim, const Index &counts) {
  using Gauss = dealii::QGauss<1>;
  if (dim == 1)
    return convert(Gauss(counts[0]));
  if (dim == 2)
    return convert(dealii::QAnisotropic<2>(Gauss(counts[0]), Gauss(counts[1])));
  return convert(dealii::QAnisotropic<3>(Gauss(counts[0]), Gauss(counts[1]), Gauss(counts[2])));
}

Quadrature simplex_quadrature(int dim, int n) {
  if (dim > 1 && n <= 3)
    return dim == 2 ? convert(dealii::QWitherdenVincentSimplex<2>(n))
                    : convert(dealii::QWitherdenVincentSimplex<3>(n));

  // Symmetric rules are tabulated for a few sizes only. Collapsing a cube gives any size.
  Quadrature rule = cube_quadrature(dim, {n, n, n});
  for (int q = 0; q < rule.size(); ++q) {
    double remaining = 1;
    for (int d = 0; d < dim; ++d) {
      rule.weights[q] *= remaining;
      rule.points[q][d] *= remaining;
      remaining -= rule.points[q][d];
    }
  }
  return rule;
}

} // namespace immersa
