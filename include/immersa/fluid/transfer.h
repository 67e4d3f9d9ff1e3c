#pragma once

#include <immersa/fluid/fluid.h>

namespace immersa {

/// This rank's share of a field at some times, side by side, keyed by lattice position.
Records to_records(const NodeSpace &space, const std::vector<const Field *> &fields);

/// Collective. Fills fields from the records of any mesh of the same domain: a node that both
/// meshes have keeps its value, and a new one is interpolated in the old cell around it.
void from_records(Records records, const Domain &domain, const NodeSpace &space,
                  const std::vector<Field *> &fields);

/// A fluid's state, in a form that depends on neither the mesh nor the partition.
struct FluidRecords {
  Records velocity, pressure; ///< the last, then the one before
  Records older_velocity;     ///< of width zero if there is none
  double last_step = 0, step_before = 0;
  OpenSides::State inflow;
};

FluidRecords to_records(const Fluid &fluid);

/// Collective.
void from_records(FluidRecords records, Fluid &fluid);

} // namespace immersa
