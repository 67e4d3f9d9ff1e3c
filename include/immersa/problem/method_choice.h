#pragma once

#include <immersa/coupling/volume/method.h>
#include <immersa/fluid/settings.h>
#include <immersa/solid/model.h>

namespace immersa {

/// What `auto` stood for in a run that is to be resumed, and so must stand for again.
struct EarlierChoices {
  std::string method;                           ///< empty if there is no such run
  std::map<std::string, bool> has_exact_volume; ///< by the solid's name
  bool has_fitted_meshes = false; ///< cut for a coupling through the volume, as by release 0.2.0
};

/// Settles `Method = auto`, for each solid and for the case as a whole. Marks the solids that get a
/// skin.
std::vector<CouplingSettings> choose_methods(CouplingSettings &coupling,
                                             std::vector<SolidOutline> &solids,
                                             const EarlierChoices &earlier);

/// How far apart `Subdivisions = auto` brings a solid's nodes along each axis, if it cuts the mesh.
std::optional<Point> choose_node_spacing(const SolidOutline &solid, const CouplingMethod &method,
                                         const Domain &domain, const EarlierChoices &earlier);

} // namespace immersa
