// A kernel of your own: the next composite B-spline, quartic along a component and cubic across.

#include <immersa/coupling/kernel.h>

namespace {

using namespace immersa;

/// De Boor's recursion for the uniform B-spline over `width` points.
template <int width>
void b_spline(Simd f, Simd *weights) {
  weights[0] = broadcast(1);
  for (int degree = 1; degree < width; ++degree) {
    weights[degree] = Simd{};
    for (int k = degree; k >= 0; --k) {
      const Simd left = k > 0 ? weights[k - 1] : Simd{};
      weights[k] =
          ((f + double(degree - k)) * left + (double(k + 1) - f) * weights[k]) / double(degree);
    }
  }
}

const bool registered =
    register_kernel("composite B-spline 5-4", {{5, b_spline<5>}, {4, b_spline<4>}});

} // namespace
