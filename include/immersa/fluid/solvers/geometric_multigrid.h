#pragma once

#include <immersa/fluid/mesh/node_grid.h>
#include <immersa/fluid/solvers/scalar_solver.h>
#include <immersa/linear/preconditioner.h>

#include <functional>

namespace immersa {

/// Makes the exact solver of an operator on a uniform box.
using Diagonalize = std::function<std::unique_ptr<ScalarSolver>(const Domain &, const NodeSpace &)>;

/// A V-cycle for `matrix` on `grid`: a Gauss-Seidel sweep each way on each level, and Galerkin
/// products between them. Below a refined mesh, fast diagonalization solves level 0 where it suits.
/// Otherwise the coarsening goes on until the grid is small, and ML takes over. Coarse grids are
/// gathered onto fewer ranks. Collective.
std::unique_ptr<Preconditioner> geometric_multigrid(NodeGrid grid, TrilinosMatrix matrix,
                                                    bool is_singular,
                                                    const Diagonalize &diagonalize);

} // namespace immersa
