#include <immersa/problem/method_choice.h>

#include <immersa/base/text.h>

namespace immersa {

namespace {

/// Why `auto` takes a kernel for a solid, if it does.
std::optional<std::string> find_need_for_kernel(const SolidOutline &solid) {
  const std::string name = "solid " + quote(solid.section.name());
  if (!solid.has_exact_volume)
    return name + " is stabilized";
  if (solid.mesh.is_of_points())
    return name + " is a structure of points";
  return {};
}

} // namespace

std::vector<CouplingSettings> choose_methods(CouplingSettings &coupling,
                                             std::vector<SolidOutline> &solids,
                                             const EarlierChoices &earlier) {
  if (!coupling.method && !earlier.method.empty() && earlier.method != sharp_method) {
    coupling.set_method(earlier.method);
    coupling.reason = "as before the checkpoint";
  }
  const bool is_automatic = !coupling.method;
  if (is_automatic) {
    coupling.set_method(sharp_method);
    coupling.reason = "the default";
  }

  std::vector<CouplingSettings> of_solids(solids.size(), coupling);
  for (std::size_t s = 0; s < solids.size(); ++s) {
    if (const auto need = find_need_for_kernel(solids[s]); need && is_automatic) {
      of_solids[s].set_method(kernel_method);
      of_solids[s].reason = *need;
    }
    solids[s].has_skin = of_solids[s].method->is_sharp() && !solids[s].mesh.is_fiber() &&
                         !solids[s].mesh.is_of_points();
  }
  if (!solids.empty() && std::all_of(of_solids.begin(), of_solids.end(),
                                     [](const auto &own) { return own.name == kernel_method; }))
    coupling = of_solids[0];
  return of_solids;
}

/// A skin needs no nodes. But a mesh of a few cells would be too stiff, and a coarse curve too
/// rough, so they are cut until they can follow what the fluid resolves, or until that would cost
/// more than a few thousand nodes.
std::optional<Point> choose_node_spacing(const SolidOutline &solid, const CouplingMethod &method,
                                         const Domain &domain, const EarlierChoices &earlier) {
  if (!solid.has_exact_volume)
    return {};
  const CouplingMethod::Spacings wanted = method.spacings();
  double cells = solid.is_rigid ? wanted.rigid_nodes : wanted.nodes;
  if (cells == infinity)
    return {};
  constexpr double most_added_nodes = 1500;
  while (solid.has_skin && !earlier.has_fitted_meshes &&
         solid.mesh.count_added_nodes(cells * domain.h()) > most_added_nodes)
    cells *= 1.1;
  return cells * domain.h();
}

} // namespace immersa
