#include <immersa/material/register_law.h>

namespace immersa {

namespace {

struct PassiveFiber : NeoHookeanMatrix {
  explicit PassiveFiber(LawInput &input)
      : NeoHookeanMatrix{input.number({"Shear modulus", required, "G, of the matrix."})},
        k(input.number({"Fiber modulus", required, "k."}, non_negative)),
        fiber(input.fiber_direction()) {}

  double stabilization_modulus() const { return std::max(G, k); }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> a = F * fields[fiber];
    return Number(2 * k * (dot(a, a) - 1.0)) * outer(a, fields[fiber]);
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> a = F * fields[fiber];
    const Number strain = dot(a, a) - 1.0;
    return k / 2 * strain * strain;
  }

  double k;
  DirectionField fiber;
};

const bool registered = register_law<PassiveFiber>(
    "passive fiber", "W = G/2 (I1 - 3) + k/2 (I4 - 1)^2. Stabilized with the larger modulus.");

} // namespace

} // namespace immersa
