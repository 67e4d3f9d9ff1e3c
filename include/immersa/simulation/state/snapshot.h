#pragma once

#include <immersa/simulation/system.h>

#include <any>

namespace immersa {

/// A state in memory that a run can go back to, also from another mesh. Collective throughout.
class Snapshot {
public:
  void take(const System &system);
  void restore(System &system) const;

  Clock clock; ///< may be changed, so that the run goes on differently

private:
  Records refined_cells;
  std::vector<std::any> copies; ///< in the order of visit_state()
};

} // namespace immersa
