#include <immersa/material/register_law.h>

namespace immersa {

namespace {

/// Passive heart muscle, after Holzapfel and Ogden (2009). Fibres and sheets bear no compression.
struct HolzapfelOgden {
  /// a / (2 b) (exp(b x) - 1)
  struct Exponential {
    double a, b;

    template <typename Number>
    Number energy(const Number &x) const {
      return a / (2 * b) * (exp(Number(b * x)) - 1.0);
    }

    /// Twice the derivative.
    template <typename Number>
    Number modulus(const Number &x) const {
      return a * exp(Number(b * x));
    }
  };

  explicit HolzapfelOgden(LawInput &input)
      : matrix{input.number({"A", required, "a, of the matrix."}),
               input.number({"B", required, "b."})},
        fibers{input.number({"Af", required, "af, along the fibres."}, non_negative),
               input.number({"Bf", required, "bf."})},
        sheets{input.number({"As", "0", "as, along the sheets."}, non_negative),
               input.number({"Bs", "1", "bs."})},
        shear{input.number({"Afs", "0", "afs, of fibre-sheet shear."}, non_negative),
              input.number({"Bfs", "1", "bfs."})},
        fiber(input.fiber_direction()),
        sheet(
            sheets.a > 0 || shear.a > 0 || input.declares("Sheet direction")
                ? input.direction(
                      {"Sheet direction", required,
                       "A vector field at right angles to the fibres; needed if As or Afs is set."})
                : fiber) {}

  double stabilization_modulus() const { return std::max({matrix.a, fibers.a, sheets.a, shear.a}); }

  template <typename Number>
  Tensor<Number> isotropic_stress(const Tensor<Number> &F) const {
    return matrix.modulus<Number>(contract(F, F) - 3.0) * F;
  }

  template <typename Number>
  Number isotropic_energy(const Tensor<Number> &F) const {
    return matrix.energy<Number>(contract(F, F) - 3.0);
  }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> f0 = fields[fiber], s0 = fields[sheet], f = F * f0, s = F * s0;
    const Number ef = extension(f), es = extension(s), I8 = dot(f, s) - dot(f0, s0);
    return Number(2.0 * ef * fibers.modulus<Number>(ef * ef)) * outer(f, f0) +
           Number(2.0 * es * sheets.modulus<Number>(es * es)) * outer(s, s0) +
           Number(I8 * shear.modulus<Number>(I8 * I8)) * (outer(f, s0) + outer(s, f0));
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Vector<Number> f0 = fields[fiber], s0 = fields[sheet], f = F * f0, s = F * s0;
    const Number ef = extension(f), es = extension(s), I8 = dot(f, s) - dot(f0, s0);
    return fibers.energy<Number>(ef * ef) + sheets.energy<Number>(es * es) +
           shear.energy<Number>(I8 * I8);
  }

  template <typename Number>
  static Number extension(const Vector<Number> &a) {
    return positive_part<Number>(dot(a, a) - 1.0);
  }

  Exponential matrix, fibers, sheets, shear;
  DirectionField fiber, sheet;
};

const bool registered = register_law<HolzapfelOgden>(
    "Holzapfel-Ogden", "W = E(a, b, I1 - 3) + E(af, bf, (I4f - 1)^2) + E(as, bs, (I4s - 1)^2) + "
                       "E(afs, bfs, I8^2) with E(a, b, x) = a / (2 b) (exp(b x) - 1); the I4 terms "
                       "act in tension only. Stabilized with the largest a.");

} // namespace

} // namespace immersa
