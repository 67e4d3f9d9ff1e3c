#include <immersa/material/register_membrane.h>

namespace immersa {

namespace {

class ThinLaw final : public Law {
public:
  ThinLaw(std::shared_ptr<const Law> bulk_law, int n_field_values, const ThinSection &section)
      : bulk(std::move(bulk_law)), n_fields(n_field_values), size(section.size()),
        is_fiber(section.is_fiber) {}

  double stabilization_modulus() const override { return size * bulk->stabilization_modulus(); }

  void compute_stress(Formulation, int n, const Tensor<Simd> *F, const Simd *fields,
                      Tensor<Simd> *P) const override {
    for (int q = 0; q < n; ++q) {
      const Tensor<Simd> whole = complete(F[q]);
      bulk->compute_stress(formulation, 1, &whole, fields + std::ptrdiff_t(q) * n_fields, P + q);
      P[q] = reduce(F[q], P[q]);
    }
  }

  Simd compute_energy(Formulation, const Tensor<Simd> &F, const Simd *fields) const override {
    return size * bulk->compute_energy(formulation, complete(F), fields);
  }

  Linearization linearize(Formulation, const Tensor<double> &F,
                          const double *fields) const override {
    const Tensor<double> at = complete(F);
    const Linearization of_bulk = bulk->linearize(formulation, at, fields);
    return differentiate_stress(F, [&](const auto &dual) {
      using Dual = std::decay_t<decltype(dual[0][0])>;
      const Tensor<Dual> whole = complete(dual);
      return reduce(dual, make_tensor<Dual>([&](int i, int j) {
                      Dual entry = of_bulk.stress[i][j];
                      for (int k = 0; k < 3; ++k)
                        for (int l = 0; l < 3; ++l)
                          entry += of_bulk.derivative[i][j][k][l] * (whole[k][l] - at[k][l]);
                      return entry;
                    }));
    });
  }

private:
  /// The volume is kept, so all formulations agree, and this one is the cheapest.
  static constexpr Formulation formulation = Formulation::unmodified_invariants;

  /// The deformation of the bulk: normals stay normal, and shrink so as to keep the volume. For a
  /// fibre the rotation is left out.
  template <typename Number>
  Tensor<Number> complete(const Tensor<Number> &F) const {
    const Number J = measure_stretch(F, is_fiber);
    if (!is_fiber)
      return F + Number(1.0 / (J * J)) * cofactor(F);
    const Number across = 1.0 / sqrt(J);
    return Number((J - across) / (J * J)) * (transpose(F) * F) + across * identity<Number>();
  }

  /// The chain rule through complete(), for the bulk's stress P.
  template <typename Number>
  Tensor<Number> reduce(const Tensor<Number> &F, const Tensor<Number> &P) const {
    const Number J = measure_stretch(F, is_fiber), square = J * J;
    if (is_fiber) {
      const Number along = contract(P, transpose(F) * F) / square;
      return Number(size / J * (along - (trace(P) - along) / (2.0 * J * sqrt(J)))) * F;
    }
    const Tensor<Number> H = cofactor(F);
    const Tensor<Number> Q = Number(1.0 / square) * (P - Number(2.0 * contract(P, H) / square) * H);
    return size * (P + differentiate_cofactor(Q, F));
  }

  std::shared_ptr<const Law> bulk;
  int n_fields;
  double size;
  bool is_fiber;
};

} // namespace

std::unique_ptr<Law> make_thin_law(std::shared_ptr<const Law> bulk, int n_fields,
                                   const ThinSection &section) {
  return std::make_unique<ThinLaw>(std::move(bulk), n_fields, section);
}

} // namespace immersa
