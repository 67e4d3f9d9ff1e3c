#pragma once

#include <immersa/base/registry.h>
#include <immersa/input/section.h>
#include <immersa/material/tensor.h>

namespace immersa {

/// How the isotropic part of a law enters the stress.
enum class Formulation { modified_invariants, unmodified_invariants, deviatoric_projection };

/// Handles to the fields of a law, which vary over the solid and may vary in time.
struct DirectionField {
  int offset;
};
struct ScalarField {
  int offset;
};

/// The values of a law's fields at one point.
template <typename Number>
struct FieldValues {
  const Number *values;

  /// A unit vector in the reference configuration.
  Vector<Number> operator[](DirectionField field) const {
    return {values[field.offset], values[field.offset + 1], values[field.offset + 2]};
  }
  const Number &operator[](ScalarField field) const { return values[field.offset]; }
};

/// What a law's constructor reads its parameters from: its `Material` subsection.
class LawInput {
public:
  struct Field {
    const char *key;
    Expression expression;
    bool is_direction;
    int offset;
    bool is_stress = false; ///< a scalar of any sign
  };

  explicit LawInput(Section material) : section(std::move(material)) {}

  double number(const Parameter &parameter, const Range &range = positive) const {
    return section.number(parameter, range);
  }

  /// A vector field that is normalized at each point.
  DirectionField direction(const Parameter &parameter) {
    declared.push_back({parameter.key, section.vector_field(parameter), true, n_values});
    return {(n_values += 3) - 3};
  }

  DirectionField fiber_direction() {
    return direction({"Fiber direction", required, "A vector field of any length."});
  }

  /// Whether to read a key that is not always needed.
  bool declares(const char *key) const { return section.has(key) || section.is_reference(); }

  /// A scalar field that must be positive.
  ScalarField positive_field(const Parameter &parameter) {
    declared.push_back({parameter.key, section.scalar_field(parameter), false, n_values});
    return {n_values++};
  }

  const std::vector<Field> &fields() const { return declared; }
  int n_field_values() const { return n_values; }

private:
  Section section;
  std::vector<Field> declared;
  int n_values = 0;
};

/// A stress with its derivative: derivative[i][j][k][l] = dP_ij / dF_kl.
struct Linearization {
  Tensor<double> stress;
  Tensor<Tensor<double>> derivative;
};

/// A constitutive law in any formulation, without the volumetric stabilization. Stresses are first
/// Piola-Kirchhoff. Laws do not derive from this class: see register_law().
class Law {
public:
  virtual ~Law() = default;

  /// The G that scales the numerical bulk modulus and the automatic tether stiffness.
  virtual double stabilization_modulus() const = 0;

  /// The stress at `n` batches of points. `fields` has the field values of one after the other.
  virtual void compute_stress(Formulation formulation, int n, const Tensor<Simd> *F,
                              const Simd *fields, Tensor<Simd> *P) const = 0;

  /// The energy per reference volume. The deviatoric projection has none and gives that of the
  /// modified invariants.
  virtual Simd compute_energy(Formulation formulation, const Tensor<Simd> &F,
                              const Simd *fields) const = 0;

  virtual Linearization linearize(Formulation formulation, const Tensor<double> &F,
                                  const double *fields) const = 0;
};

using LawRegistry = Registry<Law, LawInput &>;

} // namespace immersa
