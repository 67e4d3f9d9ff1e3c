#include <immersa/material/register_law.h>

namespace immersa {
namespace {

/// Arteries and valves, after Gasser, Ogden and Holzapfel (2006): two families of dispersed
/// fibres, each of which bears load only while its mean strain is positive.
struct HolzapfelGasserOgden : NeoHookeanMatrix {
  explicit HolzapfelGasserOgden(LawInput &input)
      : NeoHookeanMatrix{input.number({"Shear modulus", required, "G, of the matrix."})},
        k1(input.number({"K1", required, "k1, a stress."}, non_negative)),
        k2(input.number({"K2", required, "k2."})),
        kappa(input.number({"Dispersion", "0", "kappa, from 0 (aligned) to 1/3 (isotropic)."},
                           {0, 1.0 / 3})),
        families{input.fiber_direction(), input.direction({"Second fiber direction", required,
                                                           "That of the other family."})} {}

  double stabilization_modulus() const { return std::max(G, k1); }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const auto stress_of = [&](DirectionField family) {
      const Vector<Number> f0 = fields[family], f = F * f0;
      const Number e = strain(F, f);
      return Number(2 * k1 * e * exp(Number(k2 * e * e))) *
             (kappa * F + (1 - 3 * kappa) * outer(f, f0));
    };
    return stress_of(families[0]) + stress_of(families[1]);
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    Number energy{};
    for (const DirectionField family : families) {
      const Number e = strain(F, F * fields[family]);
      energy += k1 / (2 * k2) * (exp(Number(k2 * e * e)) - 1.0);
    }
    return energy;
  }

  template <typename Number>
  Number strain(const Tensor<Number> &F, const Vector<Number> &f) const {
    return positive_part<Number>(kappa * contract(F, F) + (1 - 3 * kappa) * dot(f, f) - 1.0);
  }

  double k1, k2, kappa;
  std::array<DirectionField, 2> families;
};

const bool registered = register_law<HolzapfelGasserOgden>(
    "Holzapfel-Gasser-Ogden", "W = G/2 (I1 - 3) plus, for each family, k1 / (2 k2) (exp(k2 e^2) - "
                              "1) with e = max(0, kappa I1 "
                              "+ (1 - 3 kappa) I4 - 1). Stabilized with the larger of G and k1.");

} // namespace
} // namespace immersa
