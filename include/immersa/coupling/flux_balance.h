#pragma once

#include <immersa/coupling/block.h>

namespace immersa {

/// Turns a block of Q2 velocity nodes, in place, into fluxes that balance at every node.
///
/// Entry i of a component is then the flux from node i to node i + 1 along its own axis. It is
/// right if the block has all cells that touch either node.
void balance_fluxes(const NodeBlock &nodes);

/// The transpose, for forces.
void balance_fluxes_transposed(const NodeBlock &nodes);

} // namespace immersa
