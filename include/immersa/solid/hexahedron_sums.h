#pragma once

#include <immersa/base/simd.h>
#include <immersa/base/unrolled.h>

/// Gradients on a Q2 hexahedron at its 27 Gauss points, one axis at a time, which takes a sixth of
/// the arithmetic of a plain sum over the nodes. Nodes and points are numbered with x varying
/// fastest.
namespace immersa::hexahedron {

constexpr int size = 27;

namespace internal {

/// How far the outer Gauss points are from the middle of the unit interval.
constexpr double offset = 0.3872983346207417;

/// Calls f(first, middle, last) with the places of each line along an axis.
template <int axis, typename Function>
INLINED void for_each_line(const Function &f) {
  constexpr int stride = axis == 0 ? 1 : axis == 1 ? 3 : 9;
  UNROLLED
  for (int line = 0; line < 9; ++line) {
    const int first = line % stride + line / stride * 3 * stride;
    f(first, first + stride, first + 2 * stride);
  }
}

/// From the nodes to the points, in place. The middle point is the middle node.
template <int axis>
INLINED void interpolate(Simd *v) {
  for_each_line<axis>([v](int a, int b, int c) {
    const Simd even = 0.3 * (v[a] + v[c]) + 0.4 * v[b], odd = offset * (v[c] - v[a]);
    v[a] = even - odd;
    v[c] = even + odd;
  });
}

template <int axis>
INLINED void interpolate_transposed(Simd *v) {
  for_each_line<axis>([v](int a, int b, int c) {
    const Simd sum = v[a] + v[c], odd = offset * (v[c] - v[a]);
    v[a] = 0.3 * sum - odd;
    v[b] += 0.4 * sum;
    v[c] = 0.3 * sum + odd;
  });
}

/// Of the parabola through the values at the points.
template <int axis>
INLINED void differentiate(const Simd *v, Simd *slopes) {
  for_each_line<axis>([=](int a, int b, int c) {
    const Simd slope = 0.5 / offset * (v[c] - v[a]), bend = 1 / offset * (v[a] + v[c] - 2 * v[b]);
    slopes[a] = slope - bend;
    slopes[b] = slope;
    slopes[c] = slope + bend;
  });
}

template <int axis>
INLINED void add_transposed_slopes(const Simd *fluxes, Simd *v) {
  for_each_line<axis>([=](int a, int b, int c) {
    const Simd slope = 0.5 / offset * (fluxes[a] + fluxes[b] + fluxes[c]);
    const Simd bend = 1 / offset * (fluxes[c] - fluxes[a]);
    v[a] += bend - slope;
    v[b] -= 2 * bend;
    v[c] += bend + slope;
  });
}

} // namespace internal

/// slopes[k][q] is the derivative along axis k of the unit cell. Node a has nodal[a * stride].
inline void differentiate(const Simd *nodal, int stride, Simd (&slopes)[3][size]) {
  Simd values[size];
  for (int a = 0; a < size; ++a, nodal += stride)
    values[a] = *nodal;
  internal::interpolate<0>(values);
  internal::interpolate<1>(values);
  internal::interpolate<2>(values);
  internal::differentiate<0>(values, slopes[0]);
  internal::differentiate<1>(values, slopes[1]);
  internal::differentiate<2>(values, slopes[2]);
}

/// The transpose: for each node, the sum over the points of the fluxes times its gradient.
inline void sum_against_gradients(const Simd (&fluxes)[3][size], Simd *nodal, int stride) {
  Simd values[size] = {};
  internal::add_transposed_slopes<0>(fluxes[0], values);
  internal::add_transposed_slopes<1>(fluxes[1], values);
  internal::add_transposed_slopes<2>(fluxes[2], values);
  internal::interpolate_transposed<0>(values);
  internal::interpolate_transposed<1>(values);
  internal::interpolate_transposed<2>(values);
  for (int a = 0; a < size; ++a, nodal += stride)
    *nodal = values[a];
}

} // namespace immersa::hexahedron
