#include <immersa/material/register_membrane.h>

namespace immersa {

namespace {

struct NeoHookeanMembrane {
  explicit NeoHookeanMembrane(LawInput &input)
      : G(input.number({"Surface shear modulus", required, "Gs, a force for each length."})) {}

  double modulus() const { return G; }

  template <typename Number>
  Number energy(const Number &I, const Number &J) const {
    return G / 2 * (I + 1.0 / (J * J) - 3.0);
  }
  template <typename Number>
  std::array<Number, 2> slopes(const Number &, const Number &J) const {
    return {Number(Number{} + G / 2), Number(-G / (J * J * J))};
  }

  double G;
};

const bool registered = register_membrane<NeoHookeanMembrane>(
    "neo-Hookean membrane", "For a thin solid: W = Gs/2 (I + 1/J^2 - 3), with I the sum of the "
                            "squares of the two stretches, and J their product.");

} // namespace

} // namespace immersa
