#pragma once

#include <immersa/mesh/element.h>
#include <immersa/solid/hexahedron_sums.h>

namespace immersa {

constexpr int max_cell_nodes = 27, max_cell_points = 27;

/// For each component of a vector, each axis of the unit cell and each quadrature point.
template <int dim>
using CellSlopes = Simd[dim][dim][max_cell_points];

/// The gradient in the unit cell of a vector whose node a has nodal[a * dim + i]. On a Q2
/// hexahedron, `shapes` must be those of Element::quadrature().
template <int dim>
void differentiate_in_cell(const ShapeTable &shapes, const Simd *nodal, CellSlopes<dim> &slopes) {
  const int n_nodes = shapes.n_nodes, n_points = shapes.values.size() / n_nodes;
  if constexpr (dim == 3)
    if (n_nodes == hexahedron::size) {
      for (int i = 0; i < dim; ++i)
        hexahedron::differentiate(nodal + i, dim, slopes[i]);
      return;
    }
  const Point *gradient = shapes.gradients.data();
  for (int q = 0; q < n_points; ++q) {
    Simd sums[dim][dim] = {};
    for (int a = 0; a < n_nodes; ++a, ++gradient)
      for (int i = 0; i < dim; ++i)
        for (int k = 0; k < dim; ++k)
          sums[i][k] += nodal[a * dim + i] * (*gradient)[k];
    for (int i = 0; i < dim; ++i)
      for (int k = 0; k < dim; ++k)
        slopes[i][k][q] = sums[i][k];
  }
}

/// The transpose. Component i of node a goes to nodal[(a * dim + i) * stride].
template <int dim>
void sum_against_gradients(const ShapeTable &shapes, const CellSlopes<dim> &fluxes, Simd *nodal,
                           int stride = 1) {
  const int n_nodes = shapes.n_nodes, n_points = shapes.values.size() / n_nodes;
  if constexpr (dim == 3)
    if (n_nodes == hexahedron::size) {
      for (int i = 0; i < dim; ++i, nodal += stride)
        hexahedron::sum_against_gradients(fluxes[i], nodal, dim * stride);
      return;
    }
  for (int a = 0; a < n_nodes; ++a) {
    Simd sums[dim][dim] = {};
    for (int q = 0; q < n_points; ++q)
      for (int i = 0; i < dim; ++i)
        for (int k = 0; k < dim; ++k)
          sums[i][k] += fluxes[i][k][q] * shapes.gradients[q * n_nodes + a][k];
    for (int i = 0; i < dim; ++i, nodal += stride) {
      *nodal = sums[i][0];
      for (int k = 1; k < dim; ++k)
        *nodal += sums[i][k];
    }
  }
}

} // namespace immersa
