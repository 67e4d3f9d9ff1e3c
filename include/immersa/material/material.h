#pragma once

#include <immersa/material/thin_law.h>

namespace immersa {

/// What `auto` means for the volumetric stabilization. It depends on how well the coupling holds
/// the volume by itself.
struct StabilizationDefaults {
  double poisson_ratio = 0.4;
  bool reduced_integration = false;
};

/// A law with its formulation and its volumetric energy kappa/2 (ln J)^2.
struct Material {
  std::shared_ptr<const Law> law;
  std::vector<LawInput::Field> fields;
  int n_field_values = 0;
  Formulation formulation = Formulation::modified_invariants;
  double poisson_ratio = 0.4;
  double bulk_modulus = 0;
  bool reduced_integration = false; ///< the volumetric energy sees a projection of J

  /// Among the field values, that which multiplies the whole stress; if the case gives one. It is
  /// the last of the fields.
  std::optional<int> factor_offset;

  /// Where the field values have an active stress T and its fibre f. It adds T f x f to the second
  /// Piola stress, whatever the factor.
  struct Activation {
    int stress, fiber;
    double size = 1; ///< of a thin solid's cross-section
  };
  std::optional<Activation> activation;

  /// How a thin solid resists bending.
  struct Bending {
    std::optional<double> stiffness; ///< nothing if it follows from the law
    bool rests_flat = false;
    bool is_numerical = false; ///< only there against wrinkles, so that no clamp acts on it
  };
  std::optional<Bending> bending;

  bool needs_positive_volume() const {
    return formulation != Formulation::unmodified_invariants || bulk_modulus > 0;
  }

  /// kappa at a point. It grows with an active stress, which would else shorten the fibres by the
  /// changes of volume that the solid's pressure does not see.
  template <typename Number>
  Number find_bulk_modulus(const Number *values) const {
    Number kappa = factor_offset ? bulk_modulus * values[*factor_offset] : Number{} + bulk_modulus;
    if (activation && bulk_modulus > 0)
      kappa += 2 * positive_part(values[activation->stress]);
    return kappa;
  }

  bool varies_in_time() const;
  bool uses_arrays() const;
  bool uses_readings() const;

  /// Writes the `n_field_values` numbers that the law needs at a reference position. Returns the
  /// field that has no valid value there, if any. `arrays` are the mesh's values there.
  const LawInput::Field *evaluate_fields(const Point &position, double time, double *values,
                                         const double *arrays = nullptr) const;
};

Material read_material(const Section &section, const StabilizationDefaults &defaults,
                       const std::optional<ThinSection> &thin = {});

/// Whether a `Material` subsection chooses among the paper's formulations.
bool sets_stabilization(const Section &section);

/// Writes the one or three values of a field. Returns whether they are valid.
bool evaluate_field(const LawInput::Field &field, const Point &position, double time,
                    double *values, const double *arrays);

} // namespace immersa
