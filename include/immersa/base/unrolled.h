#pragma once

#include <immersa/base/simd.h>

namespace immersa {

// For kernels whose small arrays must stay in registers.

#define UNROLLED _Pragma("GCC unroll 36")
#define INLINED [[gnu::always_inline]] inline

/// The given lanes of `a` followed by `b`.
template <int... lanes>
INLINED Simd shuffle(Simd a, Simd b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, lanes...);
#else
  typedef long long Mask __attribute__((vector_size(sizeof(Simd))));
  return __builtin_shuffle(a, b, Mask{lanes...});
#endif
}

} // namespace immersa
