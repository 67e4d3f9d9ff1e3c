#pragma once

#include <immersa/material/register_law.h>
#include <immersa/material/thin_law.h>

namespace immersa {

namespace internal {

template <typename Model>
class MembraneLaw final : public Law {
public:
  MembraneLaw(LawInput &input, const ThinSection &section)
      : model(input), is_fiber(section.is_fiber) {}

  double stabilization_modulus() const override { return model.modulus(); }

  void compute_stress(Formulation, int n, const Tensor<Simd> *F, const Simd *,
                      Tensor<Simd> *P) const override {
    for (int q = 0; q < n; ++q)
      P[q] = stress(F[q]);
  }

  Simd compute_energy(Formulation, const Tensor<Simd> &F, const Simd *) const override {
    return model.energy(contract(F, F) + double(is_fiber), measure_stretch(F, is_fiber));
  }

  Linearization linearize(Formulation, const Tensor<double> &F, const double *) const override {
    return differentiate_stress(F, [&](const auto &dual) { return stress(dual); });
  }

private:
  /// A fibre is a strip of unit width, which keeps that width.
  template <typename Number>
  Tensor<Number> stress(const Tensor<Number> &F) const {
    const Number J = measure_stretch(F, is_fiber);
    const std::array<Number, 2> slopes = model.slopes(Number(contract(F, F) + double(is_fiber)), J);
    return Number(2.0 * slopes[0]) * F +
           Number(slopes[1] / J) * (is_fiber ? F : differentiate_cofactor(cofactor(F), F));
  }

  Model model;
  bool is_fiber;
};

} // namespace internal

/// Makes an isotropic membrane available as `set Model = name`. With I the sum of the squares of
/// the two stretches and J their product, a model has a constructor from `LawInput &` and:
///
///     double modulus() const;  // a typical force for each length
///     template <typename Number> Number energy(const Number &I, const Number &J) const;
///     template <typename Number> std::array<Number, 2> slopes(I, J) const;  // by I and by J
template <typename Model>
bool register_membrane(const std::string &name, const std::string &description) {
  return MembraneRegistry::get().add(
      name, description, [](LawInput &input, const ThinSection &section) {
        return std::make_unique<internal::MembraneLaw<Model>>(input, section);
      });
}

} // namespace immersa
