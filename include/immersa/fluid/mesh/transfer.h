#pragma once

#include <immersa/base/dictionary.h>
#include <immersa/fluid/mesh/mesh.h>

namespace immersa {

/// This rank's share of a field at some times, side by side, keyed by lattice position.
Records to_records(const NodeSpace &space, const std::vector<const Field *> &fields);

/// Collective. Fills fields from the records of any mesh of the same domain: a node that both
/// meshes have keeps its value, and a new one is interpolated in the old cell around it.
void from_records(Records records, const Domain &domain, const NodeSpace &space,
                  const std::vector<Field *> &fields);

} // namespace immersa
