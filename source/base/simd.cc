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

} // namespace

Simd exp(Simd x) {
  return apply(x, [](auto v) { return math::exp(v); });
}

Simd log(Simd x) {
  return apply(x, [](auto v) { return math::log(v); });
}

} // namespace immersa
