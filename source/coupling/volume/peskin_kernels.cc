#include <immersa/coupling/kernel.h>

namespace immersa {

namespace {

/// Roma, Peskin and Berger (1999).
void three_points(Simd f, Simd *w) {
  const Simd r = f - 0.5, root = sqrt(1 - 3 * r * r);
  w[0] = (2 - 3 * r - root) * (1. / 6);
  w[1] = (1 + root) * (1. / 3);
  w[2] = (2 + 3 * r - root) * (1. / 6);
}

/// Peskin (2002).
void four_points(Simd f, Simd *w) {
  const Simd root = sqrt(1 + 4 * f * (1 - f));
  w[0] = (3 - 2 * f - root) * 0.125;
  w[1] = (3 - 2 * f + root) * 0.125;
  w[2] = (1 + 2 * f + root) * 0.125;
  w[3] = (1 + 2 * f - root) * 0.125;
}

const bool registered = register_kernel("Peskin 3", {{3, three_points}, {3, three_points}}) &&
                        register_kernel("Peskin 4", {{4, four_points}, {4, four_points}});

} // namespace

} // namespace immersa
