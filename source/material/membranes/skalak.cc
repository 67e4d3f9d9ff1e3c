#include <immersa/material/register_membrane.h>

namespace immersa {

namespace {

/// Skalak, Tozeren, Zarda and Chien (1973).
struct Skalak {
  explicit Skalak(LawInput &input)
      : G(input.number({"Surface shear modulus", required, "Gs, a force for each length."})),
        C(input.number({"C", required, "The area modulus is (1 + 2 C) Gs."},
                       {-0.5, infinity, false})) {}

  double modulus() const { return G * std::max(1.0, C); }

  template <typename Number>
  Number energy(const Number &I, const Number &J) const {
    const Number I1 = I - 2.0, I2 = J * J - 1.0;
    return G / 4 * (I1 * I1 + 2.0 * I1 - 2.0 * I2 + C * I2 * I2);
  }
  template <typename Number>
  std::array<Number, 2> slopes(const Number &I, const Number &J) const {
    return {Number(G / 2 * (I - 1.0)), Number(G * J * (C * (J * J - 1.0) - 1.0))};
  }

  double G, C;
};

const bool registered = register_membrane<Skalak>(
    "Skalak", "For a thin solid, such as a red cell: W = Gs/4 (I1^2 + 2 I1 - 2 I2 + C I2^2), with "
              "I1 = I - 2 and I2 = J^2 - 1 as for the neo-Hookean membrane.");

} // namespace

} // namespace immersa
