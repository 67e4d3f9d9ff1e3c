#pragma once

#include <immersa/fluid/fluid.h>

namespace immersa {

// What can be read off a fluid. All are collective and leave the state alone.

/// The pressure at the time of the velocity, with mean zero if the box is closed.
Field compute_pressure(const Fluid &fluid);

/// The values of a velocity or pressure field at points that all ranks name alike.
std::vector<Point> sample(const FluidMesh &mesh, const NodeSpace &space, const Field &field,
                          const std::vector<Point> &points);

/// The same at points that each rank names for itself.
std::vector<Point> sample_own(const FluidMesh &mesh, const NodeSpace &space, const Field &field,
                              const std::vector<Point> &own);

/// A pressure field at the velocity nodes.
Field to_velocity_nodes(const FluidMesh &mesh, const Field &pressure);

/// The three components of the vorticity and then the divergence, averaged at the velocity nodes.
Field compute_vorticity_and_divergence(const Fluid &fluid);

double compute_kinetic_energy(const Fluid &fluid);
Point compute_momentum(const Fluid &fluid);
double compute_max_speed(const Fluid &fluid);

/// The root mean square over the box.
double compute_mean_speed(const Fluid &fluid);

/// A point at which the velocity is largest, or not finite.
Point locate_max_speed(const Fluid &fluid);

} // namespace immersa
