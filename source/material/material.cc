#include <immersa/base/text.h>
#include <immersa/material/material.h>

namespace immersa {

namespace {

void read_law(const Section &section, Material &material) {
  const LawRegistry &laws = LawRegistry::get();
  const std::string model =
      section.choice({"Model", "neo-Hookean", "The constitutive law; each has further keys."},
                     laws.names("neo-Hookean"));
  if (section.has_mistakes())
    section.skip_unknown_keys();

  if (section.is_reference())
    for (const auto &entry : laws.entries()) {
      const Section page = section.subsection("with Model = " + entry.name);
      page.text({"Model", entry.name.c_str(), entry.description});
      LawInput input(page);
      entry.make(input);
    }

  // After a mistake in the model's name, the keys of another model would only add confusion.
  const bool guessing = section.is_reference() || section.has_mistakes();
  LawInput input(guessing ? section.scratch() : section);
  material.law = laws.make(model, input);
  material.fields = input.fields();
  material.n_field_values = input.n_field_values();
}

/// The fibres are the law's first direction. A law with none gets them here.
void read_active_stress(const Section &section, Material &material) {
  const Parameter parameter{"Active stress", "0",
                            "A field T that adds T f x f to the second Piola stress, with f the "
                            "Fiber direction. A law without fibres then takes that key too."};
  const Expression stress = section.scalar_field(parameter);
  const auto fiber = std::find_if(material.fields.begin(), material.fields.end(),
                                  [](const auto &field) { return field.is_direction; });
  if (stress.is_zero() && (fiber != material.fields.end() || !section.has("Fiber direction") ||
                           !section.has(parameter.key)))
    return;
  int &size = material.n_field_values;
  int fiber_offset = size;
  if (fiber != material.fields.end())
    fiber_offset = fiber->offset;
  else {
    LawInput input(section);
    input.fiber_direction();
    material.fields.push_back(input.fields()[0]);
    material.fields.back().offset = std::exchange(size, size + 3);
  }
  material.activation = {size, fiber_offset};
  material.fields.push_back({parameter.key, stress, false, size++, true});
}

void read_modulus_factor(const Section &section, Material &material) {
  const Parameter parameter{"Modulus factor", "1",
                            "A field that multiplies the passive stress, and so every modulus. It "
                            "may use the arrays of a mesh file."};
  const Expression factor = section.scalar_field(parameter);
  if (!factor.varies_in_space() && !factor.varies_in_time() && factor({}, 0)[0] == 1)
    return;
  material.factor_offset = material.n_field_values;
  material.fields.push_back({parameter.key, factor, false, material.n_field_values});
  ++material.n_field_values;
}

} // namespace

Material read_material(const Section &section, const StabilizationDefaults &defaults) {
  Material material;
  read_law(section, material);
  read_active_stress(section, material);
  read_modulus_factor(section, material);

  const std::string formulation = section.choice(
      {"Formulation", "auto",
       "How the isotropic part enters the stress. auto is modified invariants."},
      {"auto", "modified invariants", "unmodified invariants", "deviatoric projection"});
  material.formulation = formulation == "unmodified invariants" ? Formulation::unmodified_invariants
                         : formulation == "deviatoric projection"
                             ? Formulation::deviatoric_projection
                             : Formulation::modified_invariants;

  const double nu = section
                        .number_or_default(
                            {"Numerical Poisson ratio", "auto",
                             "Strength of the volumetric stabilization, from -1 (none) to below "
                             "0.5. auto is 0.4, or 0.495 in a stabilized solid with finite-element "
                             "coupling. The solid is incompressible whatever the value."},
                            {-1, 0.5, true, false})
                        .value_or(defaults.poisson_ratio);
  material.poisson_ratio = nu;
  material.bulk_modulus = 2 * material.law->stabilization_modulus() * (1 + nu) / (3 * (1 - 2 * nu));

  const std::string integration = section.choice(
      {"Volumetric integration", "auto",
       "reduced avoids locking: the stabilization sees J projected onto linears for Q2 and its "
       "cell mean otherwise. auto is full, or reduced in a stabilized solid with finite-element "
       "coupling."},
      {"auto", "full", "reduced"});
  material.reduced_integration =
      integration == "auto" ? defaults.reduced_integration : integration == "reduced";
  return material;
}

bool sets_stabilization(const Section &section) {
  // The parameters.prm of a run sets every key, so `auto` must not count.
  const auto sets = [&](const char *key) {
    return section.has(key) && canonical(section.text({key, "auto", ""})) != "auto";
  };
  return sets("Formulation") || sets("Numerical Poisson ratio") || sets("Volumetric integration");
}

bool evaluate_field(const LawInput::Field &field, const Point &position, double time,
                    double *values, const double *arrays) {
  const Point value = field.expression(position, time, arrays);
  const double size = field.is_direction ? norm(value) : value[0];
  if (field.is_direction)
    for (int d = 0; d < 3; ++d)
      values[d] = value[d] / size;
  else
    values[0] = size;
  return (size > 0 || field.is_stress) && std::isfinite(size);
}

bool Material::varies_in_time() const {
  return std::any_of(fields.begin(), fields.end(),
                     [](const auto &field) { return field.expression.varies_in_time(); });
}

bool Material::uses_arrays() const {
  return std::any_of(fields.begin(), fields.end(),
                     [](const auto &field) { return field.expression.uses_arrays(); });
}

bool Material::uses_readings() const {
  return std::any_of(fields.begin(), fields.end(),
                     [](const auto &field) { return field.expression.uses_readings(); });
}

const LawInput::Field *Material::evaluate_fields(const Point &position, double time, double *values,
                                                 const double *arrays) const {
  const LawInput::Field *invalid = nullptr;
  for (const LawInput::Field &field : fields)
    if (!evaluate_field(field, position, time, values + field.offset, arrays))
      invalid = &field;
  return invalid;
}

} // namespace immersa
