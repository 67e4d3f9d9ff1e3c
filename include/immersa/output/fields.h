#pragma once

#include <immersa/base/files.h>
#include <immersa/output/figures.h>

namespace immersa {

// One VTU file each. Collective.

void write_fluid(const Path &path, const System &system);

/// The deformed solid. `multiplier` is, for each local cell, the pressure that enforces
/// incompressibility; the elastic stress adds its own to make the physical one.
void write_solid(const Path &path, const SolidView &solid, const NodalValues &velocity,
                 const std::vector<double> &multiplier);

/// A solid of a run, with the fluid's pressure.
void write_solid(const Path &path, const Body &body, const System &system, double time);

void write_tracers(const Path &path, const Communicator &comm, const std::vector<Point> &points);

} // namespace immersa
