#pragma once

#include <immersa/fluid/boundaries/boundary.h>
#include <immersa/fluid/operators/operators.h>
#include <immersa/fluid/solvers/scalar_solver.h>

#include <memory>

namespace immersa {

// Assemble an operator on any mesh and invert it by conjugate gradients with multigrid, or by a
// factorization if `direct`. Collective.

std::unique_ptr<ScalarSolver> assemble_pressure_solver(const FluidSettings &settings,
                                                       const FluidOperators &operators,
                                                       const BoundaryConditions &boundary,
                                                       bool direct);

std::unique_ptr<ScalarSolver> assemble_velocity_solver(const FluidSettings &settings,
                                                       const FluidOperators &operators,
                                                       const BoundaryConditions &boundary,
                                                       int component, double shift, bool direct);

} // namespace immersa
