#pragma once

#include <immersa/base/plugin_mark.h>
#include <immersa/material/law.h>

#include <Sacado_Fad_SFad.hpp>

namespace immersa {

/// The stress and its derivative, from a function of a tensor of Sacado's numbers.
template <typename Function>
Linearization differentiate_stress(const Tensor<double> &F, const Function &stress) {
  using Dual = Sacado::Fad::SFad<double, 9>;
  const Tensor<Dual> P =
      stress(make_tensor<Dual>([&](int i, int j) { return Dual(9, 3 * i + j, F[i][j]); }));
  return {make_tensor<double>([&](int i, int j) { return P[i][j].val(); }),
          make_tensor<Tensor<double>>([&](int i, int j) {
            return make_tensor<double>([&](int k, int l) { return P[i][j].dx(3 * k + l); });
          })};
}

/// A base for laws that have no fibres.
struct WithoutFibers {
  template <typename Number>
  Tensor<Number> fiber_stress(const Tensor<Number> &, FieldValues<Number>) const {
    return {};
  }
  template <typename Number>
  Number fiber_energy(const Tensor<Number> &, FieldValues<Number>) const {
    return Number{};
  }
};

/// A base for laws whose isotropic part is G/2 (I1 - 3).
struct NeoHookeanMatrix {
  double G;

  template <typename Number>
  Tensor<Number> isotropic_stress(const Tensor<Number> &F) const {
    return G * F;
  }
  template <typename Number>
  Number isotropic_energy(const Tensor<Number> &F) const {
    return G / 2 * (contract(F, F) - 3.0);
  }
};

namespace internal {

/// Makes the three formulations of Vadala-Roth et al. (2020) from the two parts of a model.
template <typename Model>
class FormulatedLaw final : public Law {
public:
  explicit FormulatedLaw(LawInput &input) : model(input), n_fields(input.n_field_values()) {}

  double stabilization_modulus() const override { return model.stabilization_modulus(); }

  void compute_stress(Formulation formulation, int n, const Tensor<Simd> *F, const Simd *fields,
                      Tensor<Simd> *P) const override {
    for (int q = 0; q < n; ++q)
      P[q] = stress(formulation, F[q], fields + q * n_fields);
  }

  Simd compute_energy(Formulation formulation, const Tensor<Simd> &F,
                      const Simd *fields) const override {
    const bool unmodified = formulation == Formulation::unmodified_invariants;
    return model.isotropic_energy(unmodified ? F : isochoric_factor(F) * F) +
           model.fiber_energy(F, FieldValues<Simd>{fields});
  }

  Linearization linearize(Formulation formulation, const Tensor<double> &F,
                          const double *fields) const override {
    return differentiate_stress(F, [&](const auto &dual) {
      const std::vector<std::decay_t<decltype(dual[0][0])>> constants(fields, fields + n_fields);
      return stress(formulation, dual, constants.data());
    });
  }

private:
  /// J^(-1/3)
  template <typename Number>
  static Number isochoric_factor(const Tensor<Number> &F) {
    return exp(Number(log(determinant(F)) * (-1.0 / 3)));
  }

  /// Removes the part of P whose Cauchy stress is a pressure.
  template <typename Number>
  static Tensor<Number> deviator(const Tensor<Number> &P, const Tensor<Number> &F) {
    return P - Number(contract(P, F) / (3.0 * determinant(F))) * cofactor(F);
  }

  template <typename Number>
  Tensor<Number> isotropic_stress(Formulation formulation, const Tensor<Number> &F) const {
    if (formulation == Formulation::unmodified_invariants)
      return model.isotropic_stress(F);
    if (formulation == Formulation::deviatoric_projection)
      return deviator(model.isotropic_stress(F), F);
    const Number factor = isochoric_factor(F);
    return factor * deviator(model.isotropic_stress(factor * F), F);
  }

  template <typename Number>
  Tensor<Number> stress(Formulation formulation, const Tensor<Number> &F,
                        const Number *fields) const {
    return isotropic_stress(formulation, F) + model.fiber_stress(F, FieldValues<Number>{fields});
  }

  Model model;
  int n_fields;
};

} // namespace internal

/// Makes `Model` available as `set Model = name`. Initialize a constant with the result.
///
/// A model has a constructor from `LawInput &` and, with F a `const Tensor<Number> &`:
///
///     double stabilization_modulus() const;
///     template <typename Number> Tensor<Number> isotropic_stress(F) const;
///     template <typename Number> Number isotropic_energy(F) const;
///     template <typename Number> Tensor<Number> fiber_stress(F, FieldValues<Number>) const;
///     template <typename Number> Number fiber_energy(F, FieldValues<Number>) const;
///
/// Number may be a SIMD register, so a model does not branch on it; see positive_part().
template <typename Model>
bool register_law(const std::string &name, const std::string &description) {
  return LawRegistry::get().add(name, description, [](LawInput &input) {
    return std::make_unique<internal::FormulatedLaw<Model>>(input);
  });
}

} // namespace immersa
