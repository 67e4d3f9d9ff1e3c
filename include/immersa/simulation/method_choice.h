#pragma once

#include <immersa/coupling/method.h>
#include <immersa/fluid/settings.h>
#include <immersa/solid/model.h>

namespace immersa {

/// What `auto` stood for in a run that is to be resumed, and so must stand for again.
struct EarlierChoices {
  std::string method;                           ///< empty if there is no such run
  std::map<std::string, bool> has_exact_volume; ///< by the solid's name
};

/// Settles `Method = auto`.
void choose_method(CouplingSettings &coupling, const FluidSettings &fluid,
                   const std::vector<SolidOutline> &solids, const EarlierChoices &earlier);

} // namespace immersa
