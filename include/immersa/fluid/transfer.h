#pragma once

#include <immersa/fluid/mesh.h>

namespace immersa {

/// This rank's share of a field at two times, keyed by lattice position.
Records to_records(const NodeSpace &space, const Field &now, const Field &before);

/// Collective. Fills two fields from the records of any mesh of the same domain: a node that both
/// meshes have keeps its value, and a new one is interpolated in the old cell around it.
void from_records(Records records, const Domain &domain, const NodeSpace &space, Field &now,
                  Field &before);

} // namespace immersa
