#include <immersa/coupling/kernel.h>

namespace immersa {

namespace {

void linear(Simd f, Simd *w) {
  w[0] = 1 - f;
  w[1] = f;
}

void quadratic(Simd f, Simd *w) {
  w[0] = 0.5 * (1 - f) * (1 - f);
  w[2] = 0.5 * f * f;
  w[1] = 1 - w[0] - w[2];
}

void cubic(Simd f, Simd *w) {
  const Simd g = 1 - f;
  w[0] = g * g * g * (1. / 6);
  w[1] = 2. / 3 - f * f * (1 - 0.5 * f);
  w[2] = 2. / 3 - g * g * (1 - 0.5 * g);
  w[3] = f * f * f * (1. / 6);
}

// The derivative of a B-spline is a difference of two of the order below. A composite pair (Li,
// Gruninger, Lee and Griffith, arXiv:2412.15408) therefore turns a lattice of zero staggered
// divergence into a field of zero divergence at every point. The pair 2-1 is left out: it locks.
const bool registered = register_kernel("composite B-spline 4-3", {{4, cubic}, {3, quadratic}}) &&
                        register_kernel("composite B-spline 3-2", {{3, quadratic}, {2, linear}}) &&
                        register_kernel("B-spline 3", {{3, quadratic}, {3, quadratic}}) &&
                        register_kernel("B-spline 4", {{4, cubic}, {4, cubic}});

} // namespace

} // namespace immersa
