#pragma once

#include <immersa/simulation/system.h>

namespace immersa {

// The size of a step.

struct Step {
  double size;
  StepLimit limit;
};

/// The step that the CFL number allows. Passes lengthen it only for the fluid: solids move as
/// little as they would without.
double limit_by_cfl(const System &system);

/// Collective. Estimates the solids' highest frequency again, if it is time to.
void update_frequency(System &system);

/// The largest step for which the solids' stiffness and damping are stable; may be infinite.
double elastic_step_limit(const System &system);

/// Collective. The same for the present shapes, with the laws and loads of another time.
double elastic_step_limit_at(System &system, double time);

/// The largest step up to `step` that is stable for a stream as fast as the present flow.
double convective_step_limit(const System &system, double step);

/// The step that the limits allow now, with the margins that `auto` keeps; may be infinite.
Step automatic_step(const System &system);

/// Collective. The next step. An automatic one is shortened evenly to arrive at `target`, or at
/// a landmark of the loads before it; a fixed one only so as not to pass the end.
Step choose_step(System &system, double target);

} // namespace immersa
