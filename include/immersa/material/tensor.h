#pragma once

#include <immersa/base/simd.h>

#include <array>

namespace immersa {

template <typename Number>
using Vector = std::array<Number, 3>;

/// A 3 x 3 tensor of doubles, SIMD registers or Sacado numbers. Plane strain uses it too, with
/// F[2][2] = 1. `Tensor<Number>{}` is zero.
template <typename Number>
struct Tensor {
  Number entries[3][3];

  Number *operator[](int i) { return entries[i]; }
  const Number *operator[](int i) const { return entries[i]; }
};

#define IMMERSA_INLINE [[gnu::always_inline]] inline

/// The tensor with entries entry(i, j).
template <typename Number, typename Function>
IMMERSA_INLINE Tensor<Number> make_tensor(const Function &entry) {
  return {{{entry(0, 0), entry(0, 1), entry(0, 2)},
           {entry(1, 0), entry(1, 1), entry(1, 2)},
           {entry(2, 0), entry(2, 1), entry(2, 2)}}};
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> identity() {
  return make_tensor<Number>([](int i, int j) -> Number { return Number{} + double(i == j); });
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> operator+(const Tensor<Number> &A, const Tensor<Number> &B) {
  return make_tensor<Number>([&](int i, int j) -> Number { return A[i][j] + B[i][j]; });
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> operator-(const Tensor<Number> &A, const Tensor<Number> &B) {
  return make_tensor<Number>([&](int i, int j) -> Number { return A[i][j] - B[i][j]; });
}

template <typename Scalar, typename Number>
IMMERSA_INLINE Tensor<Number> operator*(const Scalar &s, const Tensor<Number> &A) {
  return make_tensor<Number>([&](int i, int j) -> Number { return s * A[i][j]; });
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> operator*(const Tensor<Number> &A, const Tensor<Number> &B) {
  return make_tensor<Number>([&](int i, int j) -> Number {
    return A[i][0] * B[0][j] + A[i][1] * B[1][j] + A[i][2] * B[2][j];
  });
}

template <typename Number>
IMMERSA_INLINE Vector<Number> operator*(const Tensor<Number> &A, const Vector<Number> &v) {
  const auto row = [&](int i) -> Number {
    return A[i][0] * v[0] + A[i][1] * v[1] + A[i][2] * v[2];
  };
  return {row(0), row(1), row(2)};
}

template <typename Number>
IMMERSA_INLINE Number dot(const Vector<Number> &a, const Vector<Number> &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> outer(const Vector<Number> &a, const Vector<Number> &b) {
  return make_tensor<Number>([&](int i, int j) -> Number { return a[i] * b[j]; });
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> transpose(const Tensor<Number> &A) {
  return make_tensor<Number>([&](int i, int j) -> Number { return A[j][i]; });
}

template <typename Number>
IMMERSA_INLINE Number trace(const Tensor<Number> &A) {
  return A[0][0] + A[1][1] + A[2][2];
}

/// A : B
template <typename Number>
IMMERSA_INLINE Number contract(const Tensor<Number> &A, const Tensor<Number> &B) {
  const auto row = [&](int i) -> Number {
    return A[i][0] * B[i][0] + A[i][1] * B[i][1] + A[i][2] * B[i][2];
  };
  return row(0) + row(1) + row(2);
}

/// det(A) A^-T, which is also the derivative of the determinant.
template <typename Number>
IMMERSA_INLINE Tensor<Number> cofactor(const Tensor<Number> &A) {
  return make_tensor<Number>([&](int i, int j) -> Number {
    const int k = (i + 1) % 3, l = (j + 1) % 3, m = (i + 2) % 3, n = (j + 2) % 3;
    return A[k][l] * A[m][n] - A[k][n] * A[m][l];
  });
}

template <typename Number>
IMMERSA_INLINE Number determinant(const Tensor<Number> &A) {
  const Tensor<Number> H = cofactor(A);
  return A[0][0] * H[0][0] + A[0][1] * H[0][1] + A[0][2] * H[0][2];
}

template <typename Number>
IMMERSA_INLINE Tensor<Number> inverse_transpose(const Tensor<Number> &A) {
  return Number(1.0 / determinant(A)) * cofactor(A);
}

} // namespace immersa
