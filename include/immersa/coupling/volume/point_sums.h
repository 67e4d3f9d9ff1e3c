#pragma once

#include <immersa/coupling/volume/lattice.h>

namespace immersa {

// The loops between points and a lattice, compiled for each shape of stencil. See Lattice for the
// order of their arguments. They may touch DeltaFunction::max_width entries along each axis and a
// further register, with weight zero.

void interpolate_at_points(const Lattice::Layout &layout, int dim, const double *pairs, int n,
                           const Simd *points, Simd *velocities);

void spread_from_points(const Lattice::Layout &layout, int dim, int n, const Simd *points,
                        const Simd *forces, double *lattice);

} // namespace immersa
