#include <immersa/material/register_law.h>

namespace immersa {

namespace {

/// Transversely isotropic, with the I5 term of Murphy (2013).
struct StandardReinforcing : NeoHookeanMatrix {
  explicit StandardReinforcing(LawInput &input)
      : NeoHookeanMatrix{input.number({"GT", required, "Shear modulus across the fibres."})},
        GL(input.number({"GL", required, "Shear modulus along the fibres."})),
        EL(input.number({"EL", required, "Young's modulus along the fibres."})),
        fiber(input.fiber_direction()) {}

  double stabilization_modulus() const { return G; }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> A = fields[fiber], a = F * A, CA = transpose(F) * a;
    const Number along = 2 * (G - GL) + (EL + G - 4 * GL) / 2 * (dot(a, a) - 1.0);
    return along * outer(a, A) - (G - GL) * (outer(a, CA) + outer(F * CA, A));
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> a = F * fields[fiber], CA = transpose(F) * a;
    const Number I4 = dot(a, a), I5 = dot(CA, CA);
    return (G - GL) / 2 * (2.0 * I4 - I5 - 1.0) + (EL + G - 4 * GL) / 8 * (I4 - 1.0) * (I4 - 1.0);
  }

  double GL, EL;
  DirectionField fiber;
};

const bool registered = register_law<StandardReinforcing>(
    "standard reinforcing", "W = GT/2 (I1 - 3) + (GT - GL)/2 (2 I4 - I5 - 1) + (EL + GT - 4 GL)/8 "
                            "(I4 - 1)^2. Stabilized with GT.");

} // namespace

} // namespace immersa
