#pragma once

#include <immersa/coupling/surface/flux_lattice.h>
#include <immersa/coupling/surface/skin.h>
#include <immersa/fluid/settings.h>

namespace immersa {

/// A share of the flux at one node of a side, which counts as passing through a patch.
struct FitTerm {
  FluxLattice::Entry entry;
  int patch;
  double weight;
};

/// Fits the openings to the walls that stand around them.
///
/// The nodes of a cell that a rim cuts lie partly within the wall and partly outside it, by a share
/// w. An opening has its nodes whole. So its pressure would drive a flow round the rim, and some of
/// its inflow would miss the vessel. These terms add the missing 1 - w to the rim's patches, which
/// so hold the opening's pressure exactly, and keep all of its flow. Not collective.
std::vector<FitTerm> fit_openings(const Skin &skin, const FluidSettings &fluid, double end_time);

} // namespace immersa
