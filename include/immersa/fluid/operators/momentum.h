#pragma once

#include <immersa/fluid/mesh/cell_loop.h>

namespace immersa {

// The kernels of convection and diffusion, on the cells of a loop. FluidOperators says what they
// compute.

double add_momentum(const CellLoop &loop, const Domain &domain, double density, double viscosity,
                    const Field &u, Field &result);

/// `scales` may be null.
void add_diffusion(const CellLoop &loop, const Domain &domain, double viscosity, const Field &u,
                   const Field *scales, Field &result);

/// (grad u, grad u)
double integrate_squared_gradient(const CellLoop &loop, const Domain &domain, const Field &u);

} // namespace immersa
