#pragma once

#include <immersa/fluid/mesh/mesh.h>
#include <immersa/fluid/settings.h>
#include <immersa/fluid/solvers/scalar_solver.h>

#include <memory>

namespace immersa {

// On a uniform box both operators are sums of Kronecker products of 1D matrices. One generalized
// eigenproblem an axis then inverts them exactly (Lynch, Rice and Thomas 1964), by dense products
// on slabs of the lattice. Openings are left out. Collective.

std::unique_ptr<ScalarSolver> diagonalize_pressure(const FluidSettings &settings,
                                                   const Domain &domain, const NodeSpace &space);

std::unique_ptr<ScalarSolver> diagonalize_velocity(const FluidSettings &settings,
                                                   const Domain &domain, const NodeSpace &space,
                                                   int component, double shift);

/// Whether the mesh is uniform, and the dense products and the slab transposes are still cheaper
/// than multigrid.
bool suits_fast_diagonalization(const Domain &domain, int n_ranks);

} // namespace immersa
