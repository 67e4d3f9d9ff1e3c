#include <immersa/material/register_membrane.h>

namespace immersa {

namespace {

struct SurfaceTension {
  explicit SurfaceTension(LawInput &input)
      : tension(input.number(
            {"Tension", required, "gamma, a force for each length; in a fibre, a force."})) {}

  double modulus() const { return tension; }

  template <typename Number>
  Number energy(const Number &, const Number &J) const {
    return tension * (J - 1.0);
  }
  template <typename Number>
  std::array<Number, 2> slopes(const Number &, const Number &) const {
    return {Number{}, Number(Number{} + tension)};
  }

  double tension;
};

const bool registered = register_membrane<SurfaceTension>(
    "surface tension", "For a thin solid: W = gamma (J - 1), with J the ratio of areas.");

} // namespace

} // namespace immersa
