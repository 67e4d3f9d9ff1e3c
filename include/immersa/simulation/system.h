#pragma once

#include <immersa/coupling/coupling.h>
#include <immersa/fluid/fluid.h>
#include <immersa/simulation/problem.h>

#include <deque>

namespace immersa {

/// A solid with its link to the fluid.
struct Body {
  Body(const Problem &problem, const SolidModel &model, const Communicator &comm, int first_rank)
      : solid(model, problem.scales(model), comm, first_rank),
        coupling(problem.coupling, problem.fluid, solid.part),
        meshed_displacement(solid.state.displacement) {}

  Solid solid;
  Coupling coupling;
  NodalValues meshed_displacement; ///< when the refined mesh was last known to cover the solid
  NodalValues moments;             ///< room for the interpolated velocities
};

/// The numbers that carry a run from step to step, besides its fields.
struct Clock {
  double time = 0;
  long steps = 0;
  long regrids = 0;
  long rollbacks = 0;
  double step_limit = 0;      ///< the automatic step before it was fitted to an output time
  double crossing_rate = 0;   ///< cells crossed per time, at the most
  double frequency = 0;       ///< the highest of the coupled solids
  long estimate_step = 0;     ///< when that was estimated
  long estimate_interval = 0; ///< and after how many steps it will be again; 0 for now
  double caution = 1;         ///< shrinks the step after a rollback
  double cells_crossed = 0;   ///< since the mesh last followed the vorticity
};

/// Wall seconds by part.
struct Timings {
  double fluid = 0, coupling = 0, solid = 0, regrid = 0;
};

/// Everything that evolves in a run.
struct System {
  const Problem &problem;
  Communicator comm;
  std::unique_ptr<Fluid> fluid{};
  std::deque<Body> bodies{};
  std::vector<std::vector<Point>> tracers{};
  Clock clock{};
  Timings seconds{};
};

} // namespace immersa
