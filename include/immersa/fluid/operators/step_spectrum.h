#pragma once

#include <immersa/base/geometry.h>

namespace immersa {

// The stability of the fluid's step in a uniform stream, from the Fourier modes of the mesh: the
// eigenvalues of convection, penalty and viscosity along each axis, put into the time scheme.

/// Whether no mode grows. `courant` holds |u_d| dt / h_d, and `viscous` nu dt / h_d^2.
bool is_step_stable(int dim, const Point &courant, const Point &viscous);

/// The largest stable step up to `step`, for the same numbers in a unit of time.
double find_stable_step(int dim, const Point &crossing_rates, const Point &viscous_rates,
                        double step);

/// The largest stable CFL number of an inviscid flow in any direction.
double inviscid_cfl_limit(int dim);

} // namespace immersa
