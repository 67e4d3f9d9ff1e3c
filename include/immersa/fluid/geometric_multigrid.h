#pragma once

#include <immersa/fluid/node_grid.h>
#include <immersa/fluid/preconditioner.h>
#include <immersa/fluid/scalar_solver.h>

#include <functional>

namespace immersa {

/// Makes the exact solver of an operator on a uniform box.
using Diagonalize = std::function<std::unique_ptr<ScalarSolver>(const Domain &, const NodeSpace &)>;

/// A V-cycle for `matrix` on `grid`, over the mesh's own levels, of which there must be two: a
/// Gauss-Seidel sweep each way on each, and Galerkin products between them. Level 0 is uniform, so
/// fast diagonalization solves it where it suits, and ML where it does not. Collective.
std::unique_ptr<Preconditioner> geometric_multigrid(NodeGrid grid, TrilinosMatrix matrix,
                                                    bool is_singular,
                                                    const Diagonalize &diagonalize);

} // namespace immersa
