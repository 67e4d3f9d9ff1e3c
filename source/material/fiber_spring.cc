#include <immersa/material/register_law.h>

namespace immersa {

namespace {

/// Fibres of zero rest length and no matrix, as in the classical immersed boundary method.
struct FiberSpring : NeoHookeanMatrix {
  explicit FiberSpring(LawInput &input)
      : NeoHookeanMatrix{0}, k(input.number({"Fiber modulus", required, "k."})),
        fiber(input.fiber_direction()) {}

  double stabilization_modulus() const { return k; }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    return k * outer(F * fields[fiber], fields[fiber]);
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> a = F * fields[fiber];
    return k / 2 * dot(a, a);
  }

  double k;
  DirectionField fiber;
};

const bool registered = register_law<FiberSpring>(
    "fiber spring",
    "W = k/2 I4: fibres under tension even at rest, and no matrix. Stabilized with k.");

} // namespace

} // namespace immersa
