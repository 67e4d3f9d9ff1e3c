#include <immersa/material/register_law.h>

namespace immersa {
namespace {

/// Passive heart muscle, after Guccione, Costa and McCulloch (1995). All of it counts as fibre
/// stress. It is isotropic about the fibres, so Q follows from E f alone.
struct Guccione {
  explicit Guccione(LawInput &input)
      : C(input.number({"C", required, "C, a stress."})),
        bf(input.number({"Bf", required, "bf, along the fibres."})),
        bt(input.number({"Bt", required, "bt, across them."})),
        bfs(input.number({"Bfs", required, "bfs, of shear along them."})),
        fiber(input.fiber_direction()) {
    if (input.declares("Sheet direction"))
      input.direction(
          {"Sheet direction", required,
           "May be left out: the law is the same in all directions across the fibres."});
  }

  double stabilization_modulus() const { return C / 2 * std::max({bf, bt, bfs}); }

  template <typename Number>
  Tensor<Number> isotropic_stress(const Tensor<Number> &) const {
    return {};
  }

  template <typename Number>
  Number isotropic_energy(const Tensor<Number> &) const {
    return Number{};
  }

  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Tensor<Number> E = strain(F), weighted = weigh(E, fields[fiber]);
    return Number(C * exp(Number(contract(E, weighted)))) * (F * weighted);
  }

  template <typename Number>
  Number fiber_energy(const Tensor<Number> &F, FieldValues<Number> fields) const {
    const Tensor<Number> E = strain(F);
    return C / 2 * (exp(Number(contract(E, weigh(E, fields[fiber])))) - 1.0);
  }

  template <typename Number>
  static Tensor<Number> strain(const Tensor<Number> &F) {
    return 0.5 * (transpose(F) * F - identity<Number>());
  }

  /// Each entry of E times its b, in the fibres' frame. Its product with E is Q.
  template <typename Number>
  Tensor<Number> weigh(const Tensor<Number> &E, const Vector<Number> &f) const {
    const Vector<Number> Ef = E * f;
    return bt * E + (bfs - bt) * (outer(Ef, f) + outer(f, Ef)) +
           Number((bf + bt - 2 * bfs) * dot(f, Ef)) * outer(f, f);
  }

  double C, bf, bt, bfs;
  DirectionField fiber;
};

const bool registered = register_law<Guccione>(
    "Guccione",
    "W = C/2 (exp(Q) - 1), Q = bf E11^2 + bt (E22^2 + E33^2 + 2 E23^2) + 2 bfs (E12^2 + "
    "E13^2), with axis 1 along the fibres. Stabilized with C/2 times the largest b.");

} // namespace
} // namespace immersa
