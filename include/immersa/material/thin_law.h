#pragma once

#include <immersa/material/law.h>

#include <optional>

namespace immersa {

// A thin solid's F maps its tangents alone, and so has rank 2, or 1 in a fibre. A curve in 2D is a
// surface in plane strain. Its laws give energies and stresses for each area, or length of fibre,
// and have one formulation.

/// What a law needs to know of a thin solid.
struct ThinSection {
  bool is_fiber;
  std::optional<double> thickness; ///< a fibre's diameter
  double cell_width = 0;           ///< of the fluid, if there is one

  /// The volume for each area or length; zero without a thickness.
  double size() const {
    const double t = thickness.value_or(0);
    return is_fiber ? pi / 4 * t * t : t;
  }
  /// The second moment of the cross-section, over its size.
  double gyration_square() const {
    return std::pow(thickness.value_or(0), 2) / (is_fiber ? 16 : 12);
  }
};

using MembraneRegistry = Registry<Law, LawInput &, const ThinSection &>;

/// An incompressible bulk law in plane stress, or for a fibre in uniaxial stress.
std::unique_ptr<Law> make_thin_law(std::shared_ptr<const Law> bulk, int n_fields,
                                   const ThinSection &section);

/// The ratio of deformed to reference area, or for a fibre length.
template <typename Number>
Number measure_stretch(const Tensor<Number> &F, bool is_fiber) {
  const Tensor<Number> H = is_fiber ? F : cofactor(F);
  return sqrt(contract(H, H));
}

/// The derivative of Q : cofactor(F) by F.
template <typename Number>
Tensor<Number> differentiate_cofactor(const Tensor<Number> &Q, const Tensor<Number> &F) {
  return make_tensor<Number>([&](int i, int j) -> Number {
    const int k = (i + 1) % 3, l = (j + 1) % 3, m = (i + 2) % 3, n = (j + 2) % 3;
    return Q[k][l] * F[m][n] + F[k][l] * Q[m][n] - Q[k][n] * F[m][l] - F[k][n] * Q[m][l];
  });
}

} // namespace immersa
