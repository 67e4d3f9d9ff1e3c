// A law of your own: W = c1 (I1 - 3) + c2 (I1 - 3)^2. It works in all three formulations, in a run
// and in the static solver.

#include <immersa/material/register_law.h>

namespace {

using namespace immersa;

struct Yeoh : WithoutFibers {
  explicit Yeoh(LawInput &input)
      : c1(input.number({"C1", required, "c1."})),
        c2(input.number({"C2", "0", "c2."}, non_negative)) {}

  double stabilization_modulus() const { return 2 * c1; }

  template <typename Number>
  Tensor<Number> isotropic_stress(const Tensor<Number> &F) const {
    return Number(2 * c1 + 4 * c2 * (contract(F, F) - 3.0)) * F;
  }

  template <typename Number>
  Number isotropic_energy(const Tensor<Number> &F) const {
    const Number strain = contract(F, F) - 3.0;
    return c1 * strain + c2 * strain * strain;
  }

  double c1, c2;
};

const bool registered = register_law<Yeoh>("Yeoh", "W = c1 (I1 - 3) + c2 (I1 - 3)^2.");

} // namespace
