#include <immersa/base/text.h>
#include <immersa/material/material.h>

namespace immersa {

namespace {

/// Returns whether it is a membrane's own.
bool read_law(const Section &section, const std::optional<ThinSection> &thin, Material &material) {
  const LawRegistry &laws = LawRegistry::get();
  const MembraneRegistry &membranes = MembraneRegistry::get();
  std::vector<std::string> names = laws.names("neo-Hookean");
  const std::ptrdiff_t n_bulk = names.size();
  for (const auto &entry : membranes.entries())
    names.push_back(entry.name);
  const std::string model = section.choice(
      {"Model", "neo-Hookean", "The constitutive law; each has further keys."}, names);
  const bool is_membrane = std::count(names.begin() + n_bulk, names.end(), model) > 0;
  if (is_membrane && !thin && !section.is_reference())
    section.reject("Model", "this law needs a mesh of curves or surfaces");
  else if (!is_membrane && thin && !thin->thickness)
    section.reject(
        "Model",
        concat("the mesh is a curve or a surface, so this law needs the solid's Thickness. Without "
               "one, take ",
               join({names.begin() + n_bulk, names.end()}, ", "),
               ". If the mesh was meant to be filled, save its cells too: in Gmsh, as a Physical ",
               section.dimension() == 2 ? "Surface" : "Volume"));
  if (section.has_mistakes())
    section.skip_unknown_keys();

  const ThinSection any{false, {}};
  const auto describe = [&](const auto &registry, const auto &...more) {
    for (const auto &entry : registry.entries()) {
      const Section page = section.subsection("with Model = " + entry.name);
      page.text({"Model", entry.name.c_str(), entry.description});
      LawInput input(page);
      entry.make(input, more...);
    }
  };
  if (section.is_reference()) {
    describe(laws);
    describe(membranes, any);
  }

  // After a mistake in the model's name, the keys of another model would only add confusion.
  const bool guessing = section.is_reference() || section.has_mistakes();
  LawInput input(guessing ? section.scratch() : section);
  material.law =
      is_membrane ? membranes.make(model, input, thin.value_or(any)) : laws.make(model, input);
  material.fields = input.fields();
  material.n_field_values = input.n_field_values();
  if (thin && !is_membrane)
    material.law = make_thin_law(material.law, material.n_field_values, *thin);
  return is_membrane;
}

/// Where it is compressed, a membrane would wrinkle from node to node, and so give way ever more.
/// It therefore bends as a shell that is too thin for the fluid's cells to tell.
double find_least_bending(const Law &law, const ThinSection &thin) {
  constexpr double stretch = 1.001;
  Tensor<Simd> shear{};
  shear[0][0] = broadcast(stretch);
  shear[1][1] = broadcast(1 / stretch);
  const double G = law.compute_energy({}, shear, nullptr)[0] / (2 * std::pow(std::log(stretch), 2));
  return thin.is_fiber || G < 1e-6 * law.stabilization_modulus()
             ? 0
             : G * std::pow(thin.cell_width / 6, 2) / 3;
}

void read_bending(const Section &section, bool is_membrane, const ThinSection &thin,
                  Material &material) {
  std::optional<double> stiffness = section.number_or_default(
      {"Bending stiffness", "auto",
       "Of a thin solid: D, the moment for each curvature and width; of a fibre in 3D, E I. auto "
       "follows from a bulk law and the Thickness, and for a membrane's law is [just "
       "enough](thin-solids.md#laws) to stop wrinkles."},
      non_negative);
  const bool rests_flat = section.choice({"Rest curvature", "mesh",
                                          "Of a thin solid: the shape in which nothing bends it."},
                                         {"mesh", "flat"}) == "flat";
  const bool is_numerical = is_membrane && !stiffness;
  if (is_numerical)
    stiffness = find_least_bending(*material.law, thin);
  if (stiffness.value_or(1) > 0)
    material.bending = {stiffness, rests_flat, is_numerical};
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

Material read_material(const Section &section, const StabilizationDefaults &defaults,
                       const std::optional<ThinSection> &thin) {
  Material material;
  const bool is_membrane = read_law(section, thin, material);
  read_active_stress(section, material);
  read_modulus_factor(section, material);
  if (thin || section.is_reference())
    read_bending(section, is_membrane, thin.value_or(ThinSection{}), material);
  if (thin) {
    if (material.activation && !is_membrane)
      material.activation->size = thin->size();
    return material;
  }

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
