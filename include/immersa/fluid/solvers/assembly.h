#pragma once

#include <immersa/fluid/boundaries/boundary.h>
#include <immersa/fluid/mesh/node_grid.h>
#include <immersa/fluid/operators/operators.h>

namespace immersa {

// The fluid's scalar operators as distributed matrices, with a row for each node of `grid`.
// Collective.

/// S = B M^-1 B^T
TrilinosMatrix assemble_pressure_matrix(const FluidOperators &operators,
                                        const BoundaryConditions &boundary, const NodeGrid &grid);

/// shift * M + K
TrilinosMatrix assemble_velocity_matrix(const FluidOperators &operators, const NodeGrid &grid,
                                        double shift);

} // namespace immersa
