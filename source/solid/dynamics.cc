#include <immersa/base/text.h>
#include <immersa/solid/model.h>

namespace immersa {

namespace {

const Parameter density_key{
    "Density", "auto",
    "From half the fluid's to 1,000 times it; auto is the fluid's. A solid that has a Density and "
    "no Material is a free rigid body, unless its tethers hold it."};

/// Whether tethers hold every cell in every direction; with `firmly`, those of automatic stiffness.
bool is_held_everywhere(const SolidModel &model, bool firmly) {
  for (int d = 0; d < model.mesh.dim(); ++d) {
    std::vector<bool> held(model.mesh.n_cells());
    for (const SolidModel::Tether &tether : model.tethers)
      for (const int cell : tether.selection.cells)
        held[cell] = held[cell] || (tether.components[d] && !(firmly && tether.stiffness));
    if (std::count(held.begin(), held.end(), false) > 0)
      return false;
  }
  return true;
}

void read_density(const SolidModel &model, const Medium &medium, Dynamics &dynamics) {
  const Section &solid = model.section;
  const std::optional<double> density = solid.number_or_default(density_key, positive);
  dynamics.has_density = density.has_value();
  const double excess = density.value_or(medium.density) - medium.density;
  dynamics.excess_density = model.section_size() * excess;
  if (density && model.section_size() == 0)
    solid.reject("Density", "a thin solid has a mass only with a Thickness");
  dynamics.weight = dynamics.excess_density * medium.gravity;
  const double ratio = medium.density > 0 ? 1 + excess / medium.density : 1;
  if (ratio < 0.5 * (1 - 1e-9) || ratio > 1000 * (1 + 1e-9))
    solid.reject("Density",
                 concat("it must be from ", medium.density / 2, " to ", 1000 * medium.density,
                        ", which is from half the fluid's to 1,000 times it"));
}

double read_excess_viscosity(const SolidModel &model, const Medium &medium) {
  const Section &solid = model.section;
  const std::optional<double> viscosity = solid.number_or_default(
      {"Viscosity", "auto", "The solid's own, which damps its deformation: the fluid's, or more."},
      non_negative);
  const double excess = viscosity.value_or(medium.viscosity) - medium.viscosity;
  if (excess < -1e-9 * medium.viscosity)
    solid.reject("Viscosity", concat("it must be at least the fluid's, ", medium.viscosity));
  else if (excess > 0 && model.thin)
    solid.reject("Viscosity", "a thin solid has no viscosity of its own");
  else if (excess > 0 && model.is_rigid())
    solid.reject("Viscosity", "a rigid body does not deform. Remove this key, or add a Material");
  return std::max(excess, 0.0);
}

/// Whether a line along z, or in 3D along any axis, meets the mesh.
bool passes_through(const SolidMesh &mesh, const Hinge &hinge) {
  if (mesh.locate(hinge.point))
    return true;
  if (mesh.dim() == 2)
    return false;
  // Only beside the nodes that are nearest to the line can it be inside.
  constexpr std::size_t n_tries = 30;
  std::vector<std::pair<double, Point>> feet;
  for (const Point &X : mesh.nodes) {
    const Point foot = hinge.point + dot(X - hinge.point, hinge.axis) * hinge.axis;
    feet.emplace_back(norm(X - foot), foot);
  }
  std::sort(feet.begin(), feet.end());
  feet.resize(std::min(feet.size(), n_tries));
  return std::any_of(feet.begin(), feet.end(),
                     [&](const auto &foot) { return mesh.locate(foot.second).has_value(); });
}

Hinge read_hinge(const Section &section, const SolidModel &model) {
  Hinge hinge;
  hinge.point =
      section.point({"Point", required, "A point of the axis, which must meet the body."});
  if (section.dimension() == 3 || section.is_reference()) {
    const Point axis = section.point({"Axis", required, "In 3D, its direction."});
    if (norm(axis) == 0)
      section.reject("Axis", "a direction must not be zero");
    else
      hinge.axis = 1 / norm(axis) * axis;
  }
  const std::vector<double> stops = section.numbers(
      {"Stops", "",
       "The least and the greatest angle, in degrees from the start. A positive angle is "
       "anticlockwise, as seen against the axis. Without them the body may turn for ever."});
  if (stops.size() == 2 && stops[0] <= 0 && stops[1] >= 0 && stops[0] < stops[1]) {
    hinge.lowest = stops[0] * pi / 180;
    hinge.highest = stops[1] * pi / 180;
  } else if (!stops.empty())
    section.reject("Stops", "expected two increasing angles that include the start, which is 0");

  if (!model.is_rigid())
    section.reject("", "only a rigid body has a hinge. Remove the solid's Material, or hold it "
                       "with a Tether");
  else if (!section.has_mistakes() && model.mesh.n_cells() > 0 &&
           !passes_through(model.mesh, hinge)) {
    const Box bounds = model.mesh.compute_bounds();
    section.reject("Point", concat("the hinge is outside its body, which lies between ",
                                   to_string(bounds.lower, model.mesh.dim()), " and ",
                                   to_string(bounds.upper, model.mesh.dim())));
  }
  return hinge;
}

template <typename Enum>
Enum read_word(const Section &solid, const Parameter &parameter,
               const std::vector<std::string> &words) {
  return Enum(std::find(words.begin(), words.end(), solid.choice(parameter, words)) -
              words.begin());
}

void read_integration(const SolidModel &model, const Medium &medium, Dynamics &dynamics) {
  const Section &solid = model.section;
  const std::string integration = solid.choice(
      {"Time integration", "auto",
       "For a [coupling through the volume](volume-couplings.md); a skin is always implicit. With "
       "explicit the modulus limits the step. auto is explicit, but with an exact volume it is "
       "implicit for fibres and under a fixed Step size."},
      {"auto", "explicit", "implicit"});
  dynamics.solver = read_word<Dynamics::Solver>(
      solid,
      {"Solver", "auto",
       "For implicit steps and the static solver. auto is direct, unless a rank's factors would "
       "take more than 4 GB or a quarter of the memory."},
      {"auto", "direct", "multigrid"});
  const char *need = dynamics.is_free                 ? "a free rigid body"
                     : dynamics.excess_density != 0   ? "a Density other than the fluid's"
                     : dynamics.excess_viscosity != 0 ? "a Viscosity above the fluid's"
                                                      : nullptr;
  if (need && integration == "explicit" && !model.has_skin)
    solid.reject("Time integration", concat(need, " needs implicit or auto"));
  // Ties let a solid stray from the fluid, so auto takes them only to protect a step: the user's,
  // or that of the skins which stiff cords are attached to.
  const bool prefers_ties = model.has_exact_volume && !model.mesh.is_of_points() &&
                            (medium.has_fixed_step || model.mesh.element.is_fiber());
  dynamics.is_implicit = model.has_skin || need || integration == "implicit" ||
                         (integration == "auto" && prefers_ties);
}

} // namespace

Dynamics read_dynamics(const SolidModel &model, const Medium &medium) {
  const Section &solid = model.section;
  Dynamics dynamics;
  read_density(model, medium, dynamics);
  dynamics.excess_viscosity = read_excess_viscosity(model, medium);
  if (const Section hinge = solid.subsection("Hinge"); hinge.exists() || solid.is_reference())
    dynamics.hinge = read_hinge(hinge, model);

  dynamics.is_free = model.is_rigid() && (dynamics.has_density || dynamics.hinge) &&
                     !(is_held_everywhere(model, true) && model.mesh.n_cells() > 0);
  if (dynamics.hinge && model.is_rigid() && !dynamics.is_free)
    solid.subsection("Hinge").reject("", "the body's tethers already hold all of it. Give them a "
                                         "Stiffness, or remove them");
  // A vessel needs none of these. It is not known as one while the fluid's mesh waits for its rims.
  const bool may_be_vessel = model.has_skin && medium.cell_width == 0;
  if (model.is_rigid() && !dynamics.is_free && !is_held_everywhere(model, false) && !may_be_vessel)
    solid.reject("", "it has no Material subsection. Add one, or make it a rigid body with a "
                     "Density, a Hinge, or a Tether that holds all its cells in all directions");
  if (dynamics.is_free && model.mesh.element.is_fiber())
    solid.reject("", "a fibre cannot be a free rigid body. Give it a stiff Material");
  if (dynamics.is_free && !model.initial_displacement.is_zero())
    solid.reject("Initial displacement",
                 "a free rigid body starts where its mesh is. Move that with Mesh/Offset");

  read_integration(model, medium, dynamics);
  dynamics.contact = read_word<Dynamics::Contact>(
      solid,
      {"Contact", "auto",
       "Keeps the solid out of other solids, itself and the box's walls. With auto it may start "
       "inside another solid, as a flag does in its pole, unless one of them is a free rigid body "
       "or has a Density. With on it may not. A stabilized solid meets itself only with on. For a "
       "structure of points, auto is off."},
      {"auto", "on", "off"});
  if (model.mesh.is_of_points() && dynamics.contact == Dynamics::Contact::automatic)
    dynamics.contact = Dynamics::Contact::off; // its springs need not be walls
  return dynamics;
}

} // namespace immersa
