#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

/// A state in memory that a run can go back to, also from another mesh. Collective throughout.
class Snapshot {
public:
  void take(const System &system);
  void restore(System &system) const;

  Clock clock; ///< may be changed, so that the run goes on differently

private:
  Ledger ledger;
  Records refined_cells;
  Fluid::State fluid;
  std::vector<Solid::State> solids;
  std::vector<NodalValues> meshed_displacements;
  std::vector<std::vector<Index>> rules;
  std::vector<std::vector<Point>> tracers;
};

} // namespace immersa
