#pragma once

#include <immersa/base/geometry.h>
#include <immersa/fluid/mesh/field.h>

namespace immersa {

/// Turns a block of Q2 velocity nodes, in place, into fluxes that balance at every node.
///
/// The block has `size` nodes and starts at a vertex. Entry i of a component is then the flux from
/// node i to node i + 1 along its own axis. Entries within a cell of the block's sides are spoilt.
void balance_fluxes(Field &nodes, const Index &size, const Point &h);

/// The transpose, for forces.
void balance_fluxes_transposed(Field &nodes, const Index &size, const Point &h);

} // namespace immersa
