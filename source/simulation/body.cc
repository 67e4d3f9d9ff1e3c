#include <immersa/simulation/body.h>

namespace immersa {

Body::Body(const Problem &problem, std::size_t number, const Communicator &comm, int first_rank)
    : solid(problem.solids[number], problem.scales(problem.solids[number]), comm, first_rank),
      seepage(problem.fluid, solid), meshed_displacement(solid.state.displacement),
      was_implicit(solid.implicit.has_value()) {
  if (!solid.model.has_skin)
    volume.emplace(solid, problem.couplings[number], problem.fluid, problem.sides);
  for (const SolidModel::Surface &surface : solid.model.surfaces)
    wall_loads.emplace_back(surface, solid);
}

} // namespace immersa
