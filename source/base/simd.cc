#include <immersa/base/simd.h>

#if !defined(IMMERSA_PORTABLE_MATH) && defined(__SSE2__)
#include <xsimd/xsimd.hpp>
#define IMMERSA_WITH_XSIMD
#endif

namespace immersa {

namespace {

#ifdef IMMERSA_WITH_XSIMD
namespace math = xsimd;

template <typename Function>
Simd apply(Simd x, const Function &f) {
#ifdef __AVX512F__
  using Batch = xsimd::batch<double, xsimd::avx512f>; // xsimd 8 fails to compile the later ones
#else
  using Batch = xsimd::batch<double>;
#endif
  static_assert(simd_width % Batch::size == 0);
  double values[simd_width];
  store(x, values);
  for (std::size_t i = 0; i < simd_width; i += Batch::size)
    f(Batch::load_unaligned(values + i)).store_unaligned(values + i);
  return load(values);
}
#else
namespace math = std;

template <typename Function>
Simd apply(Simd x, const Function &f) {
  for (int lane = 0; lane < simd_width; ++lane)
    x[lane] = f(double(x[lane]));
  return x;
}
#endif

bool is_within(Simd x, double bound) {
  const auto is_small = x * x < bound * bound;
  long all = -1;
  for (int lane = 0; lane < simd_width; ++lane)
    all &= is_small[lane];
  return all != 0;
}

} // namespace

// Nearly all arguments are those of a volume that has hardly changed. There a few terms of the
// series reach round-off.

Simd exp(Simd x) {
  if (!is_within(x, 1. / 64))
    return apply(x, [](auto v) { return math::exp(v); });
  const Simd square = x * x;
  return 1 + (x + square * (0.5 + x * (1. / 6) +
                            square * (1. / 24 + x * (1. / 120) + square * (1. / 720))));
}

Simd log(Simd x) {
  if (!is_within(x - 1, 1. / 24))
    return apply(x, [](auto v) { return math::log(v); });
  const Simd s = (x - 1) / (x + 1), square = s * s;
  return 2 * s +
         s * square * (2. / 3 + square * 0.4 + square * square * (2. / 7 + square * (2. / 9)));
}

} // namespace immersa
