#include <immersa/base/text.h>
#include <immersa/simulation/method_choice.h>

namespace immersa {

namespace {

/// With more nodes than this, a sharp coupling's explicit steps take a laptop days.
constexpr double max_added_nodes = 250'000;

/// Then the solids come to rest, and where they do so does not depend on the coupling. It
/// would if they shut fluid in, of which a cavity or a prestretch is a sign.
bool seeks_rest(const FluidSettings &fluid, const std::vector<SolidOutline> &solids) {
  bool is_walled = true;
  fluid.for_each_condition(
      [&](int, const Side &own) { is_walled = is_walled && own.type == BoundaryType::no_slip; });
  return fluid.initial_velocity.is_zero() && fluid.body_force.is_zero() && is_walled &&
         std::all_of(solids.begin(), solids.end(), [](const SolidOutline &solid) {
           return !solid.is_rigid && !solid.mesh.is_thin() && solid.damping.value_or(0) > 0 &&
                  solid.initial_displacement.is_zero() && solid.section.named("Cavity").empty();
         });
}

double count_added_nodes(const Point &spacing, const std::vector<SolidOutline> &solids) {
  double count = 0;
  for (const SolidOutline &solid : solids)
    if (!solid.is_rigid)
      count += solid.mesh.count_added_nodes(spacing);
  return count;
}

void apply_rule(CouplingSettings &coupling, const FluidSettings &fluid,
                const std::vector<SolidOutline> &solids) {
  const auto choose = [&](const std::string &name, const std::string &reason) {
    coupling.set_method(name);
    coupling.reason = reason;
  };
  for (const SolidOutline &solid : solids)
    if (!solid.has_exact_volume)
      return choose(kernel_method, concat("solid ", quote(solid.section.name()), " is stabilized"));
  for (const SolidOutline &solid : solids)
    if (solid.mesh.is_of_points())
      return choose(kernel_method,
                    concat("solid ", quote(solid.section.name()), " is a structure of points"));
  coupling.assumes_rest = seeks_rest(fluid, solids);
  if (coupling.assumes_rest)
    return choose(kernel_method, "damped solids come to rest in a still fluid");

  choose(sharp_method, "the default");
  if (!fluid.has_valid_box())
    return;
  const double added =
      count_added_nodes(coupling.method->spacings().nodes * fluid.domain.h(), solids);
  if (added <= max_added_nodes)
    return;
  choose(kernel_method, concat("a sharp coupling would add about ", std::llround(added / 1000),
                               ",000 nodes to the solids"));
  coupling.warning =
      concat(coupling.reason,
             ", so a kernel is used. Surfaces then act about one fluid cell too far "
             "out, in drag and in narrow gaps. To overrule this, set Coupling/Method = ",
             sharp_method, ".");
}

} // namespace

void choose_method(CouplingSettings &coupling, const FluidSettings &fluid,
                   const std::vector<SolidOutline> &solids, const EarlierChoices &earlier) {
  if (coupling.method)
    return;
  apply_rule(coupling, fluid, solids);
  if (earlier.method.empty() || earlier.method == coupling.name)
    return;
  coupling.set_method(earlier.method);
  coupling.reason = "as before the checkpoint";
  coupling.warning.clear();
  coupling.assumes_rest = false;
}

} // namespace immersa
