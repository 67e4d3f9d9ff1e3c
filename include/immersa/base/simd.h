#pragma once

#include <cmath>
#include <cstring>

namespace immersa {

#if defined(__AVX512F__)
constexpr int simd_width = 8;
#elif defined(__AVX__)
constexpr int simd_width = 4;
#else
constexpr int simd_width = 2;
#endif

/// `n` doubles with lane-wise arithmetic, as the vector extension of GCC and Clang. It compiles
/// for any processor and costs no heavy header.
template <int n>
struct LanesOf {
  typedef double type __attribute__((vector_size(8 * n))); // `using` would drop the attribute
};
template <int n>
using Lanes = typename LanesOf<n>::type;

/// One register of the machine.
using Simd = Lanes<simd_width>;

/// Reads from memory of any alignment.
template <typename Vector = Simd>
inline Vector load(const double *from) {
  Vector v;
  std::memcpy(&v, from, sizeof v);
  return v;
}

template <typename Vector>
inline void store(const Vector &v, double *to) {
  std::memcpy(to, &v, sizeof v);
}

inline Simd broadcast(double value) {
  return value - Simd{};
}
inline Simd max(Simd a, Simd b) {
  return a > b ? a : b;
}
inline Simd min(Simd a, Simd b) {
  return a < b ? a : b;
}

// Formulas written once for double, Simd and Sacado's types call these names unqualified.
using std::exp;
using std::log;
using std::sqrt;
Simd exp(Simd x);
Simd log(Simd x);

inline Simd sqrt(Simd x) {
  Simd root{};
  for (int lane = 0; lane < simd_width; ++lane)
    root[lane] = std::sqrt(x[lane]);
  return root;
}

/// max(x, 0), for any number type.
template <typename Number>
Number positive_part(const Number &x) {
  return x > 0.0 ? x : Number{};
}

inline double sum_of_lanes(Simd v) {
  double sum = 0;
  for (int lane = 0; lane < simd_width; ++lane)
    sum += v[lane];
  return sum;
}

} // namespace immersa
