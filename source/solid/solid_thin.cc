// The members of Solid that only a thin solid needs.

#include <immersa/solid/solid.h>

#include <numeric>

namespace immersa {

/// After a step: lets a liquid's nodes slide, and takes back the drift of enclosed volumes.
Solid::Energies Solid::mend_thin_mesh(const Interval &step) {
  Energies energies;
  if (sliding) {
    NodalValues way = state.velocity;
    for (double &value : way)
      value *= step.dt;
    const NodalValues move = sliding->find_move(stressed(), way);
    NodalValues halfway = stressed(), force(move.size());
    for (std::size_t i = 0; i < move.size(); ++i) {
      halfway[i] += move[i] / 2;
      state.displacement[i] += move[i];
      if (tied)
        tied->path.position[i] += move[i];
    }
    stress.add_force(step.time, halfway, force);
    energies.damping = std::inner_product(force.begin(), force.end(), move.begin(), 0.0);
  }
  if (enclosures) {
    // An implicit solid follows its markers.
    NodalValues &moved = tied ? tied->ties.state.lead : state.displacement;
    const NodalValues move = enclosures->find_move(stressed());
    for (std::size_t i = 0; i < move.size(); ++i) {
      moved[i] += move[i];
      energies.work -= volumes[i / part.dim()] * state.force_density[i] * move[i];
    }
  }
  return energies;
}

} // namespace immersa
