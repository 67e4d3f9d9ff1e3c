#pragma once

#include <immersa/output/settings.h>
#include <immersa/simulation/system.h>

#include <nlohmann/json.hpp>

namespace immersa {

/// Named numbers, nested as in summary.json.
using Figures = nlohmann::ordered_json;

/// A solid at one instant, from a run or from the static solver.
struct SolidView {
  const SolidModel &model;
  const SolidPartition &part;
  const std::vector<Cavity> &cavities;
  const NodalValues &displacement;
  std::vector<Elasticity::CellMeans> cells;
  std::vector<Tether::Figures> tethers;
  const NodalValues &to_unloaded; ///< empty unless it is prestressed
  std::vector<WallLoad::Values> wall_loads{};
};

/// Collective.
SolidView view_of(const Solid &solid, double time);

/// Collective. In percent of the reference volume.
double compute_volume_change(const SolidView &solid);

/// Collective. The figures of one solid that need no fluid.
Figures measure_solid(const SolidView &solid);

/// The figures of every complete beat, by the beats' names.
Figures list_beats(const System &system);

/// Collective. The `fluid`, `solids`, `variables`, `beats` and `energy` entries of the summary.
Figures measure(const System &system, const OutputSettings &settings);

/// All numbers by their paths, such as "solids.band.probes.tip.displacement.x", without the lists
/// of positions.
std::vector<std::pair<std::string, double>> flatten(const Figures &figures);

} // namespace immersa
