#include <immersa/fluid/refinement.h>
#include <immersa/simulation/regrid.h>
#include <immersa/simulation/snapshot.h>

namespace immersa {

void Snapshot::take(const System &system) {
  if (fluid.velocity.n_components() == 0 || clock.regrids != system.clock.regrids) {
    RefinementMarks marks(system.problem.fluid.domain);
    marks.reproduce(system.fluid->mesh);
    refined_cells = marks.records();
  }
  clock = system.clock;
  ledger = system.ledger;
  fluid = system.fluid->state;
  tracers = system.tracers;
  solids.clear();
  meshed_displacements.clear();
  rules.clear();
  for (const Body &body : system.bodies) {
    solids.push_back(body.solid.state);
    meshed_displacements.push_back(body.meshed_displacement);
    rules.push_back(body.coupling.points.rules());
  }
}

void Snapshot::restore(System &system) const {
  // The same cells give the same partition and numbering, so the fields fit again.
  if (system.clock.regrids != clock.regrids)
    replace_fluid(system, refined_cells);
  system.clock = clock;
  system.ledger = ledger;
  system.fluid->state = fluid;
  system.fluid->force().set_zero();
  system.tracers = tracers;
  for (std::size_t b = 0; b < system.bodies.size(); ++b) {
    Body &body = system.bodies[b];
    body.solid.state = solids[b];
    body.meshed_displacement = meshed_displacements[b];
    body.coupling.points.set_rules(rules[b]);
    body.coupling.forget_fluid();
  }
}

} // namespace immersa
