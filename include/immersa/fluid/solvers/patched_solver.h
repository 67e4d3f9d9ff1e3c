#pragma once

#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/settings.h>
#include <immersa/fluid/solvers/scalar_solver.h>

#include <memory>

namespace immersa {

// An opening in a wall, or a given velocity within an open side, changes S at the few pressure
// nodes beside it. Fast diagonalization then stays exact, with a second solve and a dense matrix on
// those nodes: the capacitance method of Buzbee, Dorr, George and Golub (1971).

/// Whether that matrix is small enough to pay.
bool suits_patched_solver(const FluidSettings &settings);

/// Collective. The mesh must be uniform, and outlive the solver.
std::unique_ptr<ScalarSolver> make_patched_solver(const FluidSettings &settings,
                                                  const FluidMesh &mesh);

} // namespace immersa
