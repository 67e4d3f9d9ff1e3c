#include <immersa/material/register_law.h>

namespace immersa {

namespace {

struct NeoHookean : NeoHookeanMatrix, WithoutFibers {
  explicit NeoHookean(LawInput &input)
      : NeoHookeanMatrix{input.number({"Shear modulus", required, "G."})} {}

  double stabilization_modulus() const { return G; }
};

const bool registered = register_law<NeoHookean>("neo-Hookean", "W = G/2 (I1 - 3).");

} // namespace

} // namespace immersa
