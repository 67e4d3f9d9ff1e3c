#include <immersa/material/register_law.h>

namespace immersa {

namespace {

struct MooneyRivlin : WithoutFibers {
  explicit MooneyRivlin(LawInput &input)
      : c1(input.number({"C1", required, "c1."})),
        c2(input.number({"C2", required, "c2."}, non_negative)) {}

  double stabilization_modulus() const { return 2 * (c1 + c2); }

  template <typename Number>
  Tensor<Number> isotropic_stress(const Tensor<Number> &F) const {
    const Tensor<Number> C = transpose(F) * F;
    return Number(2 * c1 + 2 * c2 * trace(C)) * F - 2 * c2 * (F * C);
  }

  template <typename Number>
  Number isotropic_energy(const Tensor<Number> &F) const {
    const Tensor<Number> C = transpose(F) * F;
    const Number I1 = trace(C), I2 = 0.5 * (I1 * I1 - contract(C, C));
    return c1 * (I1 - 3.0) + c2 * (I2 - 3.0);
  }

  double c1, c2;
};

const bool registered = register_law<MooneyRivlin>(
    "Mooney-Rivlin", "W = c1 (I1 - 3) + c2 (I2 - 3). Stabilized with G = 2 (c1 + c2).");

} // namespace

} // namespace immersa
