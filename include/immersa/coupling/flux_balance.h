#pragma once

#include <immersa/coupling/block.h>

namespace immersa {

/// Turns a block of Q2 velocity nodes, in place, into fluxes that balance at every node.
///
/// Entry i of a component is then the flux from
/// node i to node i + 1 along its own axis. Entries within a cell of the block's sides are spoilt.
void balance_fluxes(const NodeBlock &nodes);

/// The transpose, for forces.
void balance_fluxes_transposed(const NodeBlock &nodes);

} // namespace immersa
