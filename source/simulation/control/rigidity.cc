#include <immersa/simulation/control/rigidity.h>
#include <immersa/simulation/control/step_control.h>

namespace immersa {

void keep_bodies_rigid(System &system) {
  constexpr long steps_per_check = 10, steps_to_soften = 200;
  constexpr double max_slip = 0.1, min_slip = 0.02; // in cells
  constexpr double factor = 2;
  const long steps = system.clock.steps;
  if (steps == 0 || steps % steps_per_check != 0)
    return;
  const std::optional<double> &fixed_step = system.problem.time.step;
  for (Body &body : system.bodies) {
    Solid &solid = body.solid;
    const auto &tethers = solid.model.tethers;
    if (!solid.model.is_rigid() || !body.is_explicit() ||
        std::any_of(tethers.begin(), tethers.end(),
                    [](const auto &tether) { return tether.stiffness; }))
      continue;
    double slip = 0;
    for (const Tether::Figures &tether : solid.measure_tethers(system.clock.time))
      slip = std::max(slip, tether.max_slip / solid.scales.h);

    if (slip > max_slip && (!fixed_step || factor * *fixed_step < elastic_step_limit(system)))
      system.ledger.sums.damping +=
          body.volume->stiffen(fixed_step ? factor : std::max(factor, slip / max_slip));
    else if (slip < min_slip && body.volume->stiffening() > 1 && steps % steps_to_soften == 0)
      system.ledger.sums.work -=
          body.volume->stiffen(1 / std::min(factor, body.volume->stiffening()));
    else
      continue;
    system.clock.estimate_interval = 0;
    update_frequency(system);
  }
}

} // namespace immersa
