#include <immersa/coupling/volume/point_shapes.h>

#include <algorithm>

namespace immersa {

namespace {

/// Combines three blocks of `n` values into one.
template <int n>
void mix(const Point &weights, const Simd *__restrict blocks, Simd *__restrict result) {
  for (int i = 0; i < n; ++i)
    result[i] =
        weights[0] * blocks[i] + weights[1] * blocks[n + i] + weights[2] * blocks[2 * n + i];
}

/// Adds the transpose.
template <int n>
void add_shares(const Point &weights, const Simd *__restrict values, Simd *__restrict blocks) {
  for (int a = 0; a < 3; ++a)
    for (int i = 0; i < n; ++i)
      blocks[a * n + i] += weights[a] * values[i];
}

} // namespace

PointShapes::PointShapes(const Element &element, const ShapeTable &table, const Index &counts)
    : n_nodes(table.n_nodes), n_points(table.values.size() / n_nodes), shapes(table.values) {
  if (element.n_nodes() != 27)
    return;
  // The functions of the other two axes sum to one.
  for (int d = 0, stride = 1; d < 3; stride *= counts[d], ++d) {
    axes[d].resize(counts[d]);
    for (int q = 0; q < counts[d]; ++q)
      for (int a = 0; a < n_nodes; ++a)
        axes[d][q][unflatten(a, 3)[d]] += shapes[q * stride * n_nodes + a];
  }
}

template <int n>
void PointShapes::evaluate(const Simd *nodal, Simd *values) const {
  for (const Point &z : axes[2]) {
    Simd plane[9 * n], line[3 * n];
    mix<9 * n>(z, nodal, plane);
    for (const Point &y : axes[1]) {
      mix<3 * n>(y, plane, line);
      for (const Point &x : axes[0]) {
        mix<n>(x, line, values);
        values += n;
      }
    }
  }
  const double *shape = shapes.data();
  for (int q = 0; q < n_points && axes[2].empty(); ++q, values += n) {
    Simd sums[n] = {};
    for (int a = 0; a < n_nodes; ++a, ++shape)
      for (int c = 0; c < n; ++c)
        sums[c] += *shape * nodal[a * n + c];
    std::copy_n(sums, n, values);
  }
}

template <int n>
void PointShapes::sum_against(const Simd *values, Simd *nodal) const {
  if (axes[2].empty()) {
    for (int a = 0; a < n_nodes; ++a, nodal += n) {
      Simd sums[n] = {};
      for (int q = 0; q < n_points; ++q)
        for (int c = 0; c < n; ++c)
          sums[c] += shapes[q * n_nodes + a] * values[q * n + c];
      std::copy_n(sums, n, nodal);
    }
    return;
  }
  std::fill_n(nodal, 27 * n, Simd{});
  for (const Point &z : axes[2]) {
    Simd plane[9 * n] = {};
    for (const Point &y : axes[1]) {
      Simd line[3 * n] = {};
      for (const Point &x : axes[0]) {
        add_shares<n>(x, values, line);
        values += n;
      }
      add_shares<3 * n>(y, line, plane);
    }
    add_shares<9 * n>(z, plane, nodal);
  }
}

template void PointShapes::evaluate<2>(const Simd *, Simd *) const;
template void PointShapes::evaluate<3>(const Simd *, Simd *) const;
template void PointShapes::sum_against<4>(const Simd *, Simd *) const;
template void PointShapes::sum_against<6>(const Simd *, Simd *) const;

} // namespace immersa
