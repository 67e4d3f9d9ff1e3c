#include <immersa/material/register_law.h>

namespace immersa {

namespace {

/// Muscle: the fibres contract as their rest length falls.
struct ActiveFiber : NeoHookeanMatrix {
  explicit ActiveFiber(LawInput &input)
      : NeoHookeanMatrix{input.number({"Shear modulus", required, "G, of the matrix."})},
        k(input.number({"Fiber modulus", required, "k."}, non_negative)),
        fiber(input.fiber_direction()),
        rest_length(input.positive_field(
            {"Rest length", "1",
             "lambda: the stretch at which a fibre is slack; a field of x, y, z and t."})) {}

  double stabilization_modulus() const { return std::max(G, k); }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> a = F * fields[fiber];
    const Number stretch = sqrt(dot(a, a)), &lambda = fields[rest_length];
    return Number(k * (stretch - lambda) / (lambda * lambda * stretch)) * outer(a, fields[fiber]);
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> a = F * fields[fiber];
    const Number strain = sqrt(dot(a, a)) / fields[rest_length] - 1.0;
    return k / 2 * strain * strain;
  }

  double k;
  DirectionField fiber;
  ScalarField rest_length;
};

const bool registered = register_law<ActiveFiber>(
    "active fiber",
    "W = G/2 (I1 - 3) + k/2 (sqrt(I4) / lambda - 1)^2. Stabilized with the larger modulus.");

} // namespace

} // namespace immersa
