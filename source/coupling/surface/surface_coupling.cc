#include <immersa/coupling/surface/surface_coupling.h>

#include <immersa/coupling/surface/slip_length.h>

#include <numeric>

namespace immersa {

namespace {

double multiply(const std::vector<Point> &a, const std::vector<Point> &b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    sum += dot(a[i], b[i]);
  return sum;
}

/// The power of loads on velocities, without the inner points.
double compute_power(const SkinValues &loads, const SkinValues &rates) {
  return std::inner_product(loads.normal.begin(), loads.normal.end(), rates.normal.begin(), 0.0) +
         multiply(loads.grips, rates.grips);
}

} // namespace

SurfaceCoupling::SurfaceCoupling(std::vector<Solid *> coupled, const FluidSettings &fluid_settings,
                                 const BoxSides &box_sides, double end_time,
                                 const Communicator &communicator)
    : solids(std::move(coupled)), settings(fluid_settings), sides(box_sides), comm(communicator),
      is_fixed(std::all_of(solids.begin(), solids.end(), std::mem_fn(&Solid::is_fixed))),
      transfer(settings, comm, end_time) {
  for (const Solid *solid : solids) {
    numbers[solid] = surfaces.size();
    surfaces.emplace_back(solid->model, solid->part, sides, settings.domain.min_h(), end_time);
    const NodalValues zeros(solid->state.displacement.size());
    cut_at.push_back(zeros);
    interiors.push_back({zeros, zeros});
  }
  state.slips.resize(solids.size());
}

bool SurfaceCoupling::spread_last_tractions(Fluid &fluid, double time, double dt) {
  step.middle = time + dt / 2;
  step.dt = dt;
  bool is_cut_anew = false;
  if (!is_fixed || !is_placed)
    follow_solids(fluid.mesh, is_cut_anew);

  const std::size_t n_patches = skin().patches.size(), n_grips = state.tractions.size();
  step.areas.assign(n_grips, 0);
  step.last_motion = GripMotion(n_grips);
  step.loads = {state.pressures, {}, {}};
  for (std::size_t s = 0; s < solids.size(); ++s) {
    if (solids[s]->has_left())
      continue;
    const Trajectory &path = solids[s]->implicit->path;
    step.rate = path.find_end_rate(step.middle);
    step.span = step.middle - path.times.last;
    layout->members[s].faces.begin(path, step.middle, step.rate, step.areas, step.last_motion);
    layout->members[s].interior.list_forces(false, step.loads.inner);
  }
  comm.sum(step.areas.data(), n_grips);
  skin().add_sleeve_areas(state.crowding.pins, step.areas);
  comm.sum(step.last_motion.fluxes.data(), n_grips);
  comm.sum(step.last_motion.motions);

  step.weights = state.crowding.weights;
  for (const int pin : state.crowding.pins)
    step.weights.push_back(step.weights[skin().facets[skin().samples[pin].facet].patch]);
  step.normal_weights.resize(n_patches);
  for (std::size_t patch = 0; patch < n_patches; ++patch)
    step.normal_weights[patch] = step.weights[patch] * skin().find_normal_share(patch);
  for (std::size_t grip = 0; grip < n_grips; ++grip) {
    step.areas[grip] = std::max(step.areas[grip], 1e-100);
    if (grip < n_patches)
      state.tractions[grip] = along_surface(state.tractions[grip], skin().normal_of(grip));
    step.loads.grips.push_back(step.areas[grip] * state.tractions[grip]);
  }
  if (is_fixed && fluid.state.last_step > 0 && fluid.state.step_before == 0)
    start_afresh(fluid);
  step.before = transfer.measure_kept(fluid.state.velocity);
  transfer.spread_last(step.loads, fluid.force());
  return is_cut_anew;
}

void SurfaceCoupling::aim(Fluid &fluid, const Fluid::Prediction &prediction) {
  step.prediction = prediction;
  step.predicted = transfer.measure_prediction(fluid.state.velocity);

  // The velocities are for the end of the step, and the skin lies where it is in the middle.
  step.advance = {std::vector<double>(step.before.normal.size()),
                  std::vector<Point>(step.before.grips.size()),
                  {}};
  const double share = step.dt / (step.dt + fluid.state.last_step);
  for (std::size_t patch = 0; patch < state.last_fluxes.size(); ++patch) {
    step.advance.normal[patch] = share * (step.before.normal[patch] - state.last_fluxes[patch]);
    step.advance.grips[patch] = share * (step.before.grips[patch] - state.last_velocities[patch]);
  }

  const Point &rates = fluid.state.crossing_rates;
  std::size_t first = 0;
  for (SkinLayout::Member &member : layout->members) {
    member.interior.begin(step.middle, step.dt, step.rate, step.before.inner.data() + first,
                          step.predicted.inner.data() + first, !state.has_tractions);
    first += member.interior.n_points();
    member.travel = norm(rates) * step.dt * settings.domain.min_h();
  }
  update_mobility(fluid, false);
  step.has_grown_cautious = false;
  set_laws(fluid);
}

/// Each grip's traction changes by its slip over a bound for its mobility.
void SurfaceCoupling::set_laws(const Fluid &fluid) {
  const std::size_t n_patches = skin().patches.size(), n_grips = step.areas.size();
  const double growth = state.mobility.find_growth_for_hats(fluid, step.dt);
  step.mobility = state.caution * state.mobility.estimate_for_patches(fluid, step.dt);
  // The first prediction has had no tractions, and so a flow through the skins that only the hats
  // can take back in one step.
  const SkinValues &fluid_side = state.has_tractions ? step.predicted : step.before;

  GripLaw &law = step.law;
  law = {state.pressures, state.tractions, std::vector<double>(n_grips),
         std::vector<double>(n_grips)};
  law.pressures.resize(n_grips);
  std::vector<double> slips(n_patches), spring_slips(n_patches);
  const std::vector<double> returns = state.drift.find_returns(skin(), step.areas, step.dt);
  for (std::size_t grip = 0; grip < n_grips; ++grip) {
    const double mobility = step.mobility * step.weights[grip];
    const Point velocity = 1 / step.areas[grip] * step.last_motion.motions[grip];
    const Point slip = velocity - fluid_side.grips[grip] - step.advance.grips[grip];
    if (grip >= n_patches) {
      law.normal_gains[grip] = law.shear_gains[grip] = 1 / mobility;
      law.tractions[grip] += 1 / mobility * slip;
      continue;
    }
    const double flux = step.last_motion.fluxes[grip] + returns[grip] - step.advance.normal[grip];
    slips[grip] = flux - step.predicted.normal[grip];
    spring_slips[grip] = flux - fluid_side.normal[grip];
    law.normal_gains[grip] = 1 / (step.mobility * step.normal_weights[grip]);
    law.pressures[grip] += law.normal_gains[grip] * spring_slips[grip] / step.areas[grip];

    const Solid &solid = *solids[skin().patches[grip].solid];
    if (solid.is_liquid())
      continue;
    const Point normal = skin().normal_of(grip);
    const Point &shear = state.tractions[grip];
    const SlipLaw own = find_slip_law(
        settings,
        {skin().shape.centers[grip], normal, velocity, norm(shear), solid.model.thin.has_value()},
        step.middle);
    law.shear_gains[grip] = 1 / (mobility + own.mobility);
    law.tractions[grip] =
        law.shear_gains[grip] * (mobility * shear + along_surface(slip + own.relief, normal));
  }

  for (std::size_t s = 0; s < solids.size(); ++s) {
    SkinLayout::Member &member = layout->members[s];
    member.faces.set_law(law);
    member.stiffness_per_volume =
        step.rate / step.mobility / (solids[s]->model.thin ? 1 : settings.domain.min_h());
  }
  layout->border->begin({state.mobility, growth, step.mobility, step.rate, step.areas,
                         step.normal_weights, slips, spring_slips, step.prediction});
}

void SurfaceCoupling::find_tractions() {
  const std::size_t n_patches = skin().patches.size(), n_grips = step.areas.size();
  GripMotion change(n_grips);
  step.changes = {};
  for (std::size_t s = 0; s < solids.size(); ++s) {
    if (solids[s]->has_left())
      continue;
    SkinLayout::Member &member = layout->members[s];
    member.faces.add_flux_changes(change.fluxes);
    member.faces.add_motion_changes(change.motions);

    member.interior.list_forces(true, step.changes.inner);
  }
  comm.sum(change.fluxes.data(), n_grips);
  comm.sum(change.motions);

  const GripLaw &law = step.law;
  step.pressures = layout->border->smooth_pressures();
  step.tractions = law.tractions;
  step.fluxes.resize(n_patches);
  for (std::size_t grip = 0; grip < n_grips; ++grip) {
    Point motion = change.motions[grip];
    if (grip < n_patches) {
      step.fluxes[grip] = step.last_motion.fluxes[grip] + change.fluxes[grip];
      step.pressures[grip] +=
          law.pressures[grip] + law.normal_gains[grip] * change.fluxes[grip] / step.areas[grip];
      motion = along_surface(motion, skin().normal_of(grip));
    }
    step.tractions[grip] += law.shear_gains[grip] / step.areas[grip] * motion;
    step.changes.grips.push_back(step.areas[grip] * (step.tractions[grip] - state.tractions[grip]));
  }
  layout->remove_idle_pressures(state.mobility, step.areas, step.pressures);
  for (std::size_t patch = 0; patch < n_patches; ++patch)
    step.changes.normal.push_back(step.pressures[patch] - state.pressures[patch]);
}

/// Of pressures on the patches and forces on the grips. With the mobility of a lone patch, this
/// bounds their power on their own answer.
double SurfaceCoupling::sum_squares(const std::vector<double> &pressures,
                                    const std::vector<Point> &forces) const {
  double sum = 0;
  for (std::size_t grip = 0; grip < forces.size(); ++grip)
    sum += step.weights[grip] * dot(forces[grip], forces[grip]) / step.areas[grip];
  for (std::size_t patch = 0; patch < pressures.size(); ++patch)
    sum += step.normal_weights[patch] * step.areas[patch] * pressures[patch] * pressures[patch];
  return sum;
}

/// The power of the changes on their own answer, over what the mobility allows for. Steps are
/// stable while this stays below 4/3, or a twentieth less where the drift is taken back.
double SurfaceCoupling::compare_with_mobility(const Fluid::Response &response) const {
  const Border &border = *layout->border;
  const std::vector<double> ports = border.port_changes();
  // The dashpots within move the fluid too. Their power on the answer has the same cross term.
  const double power = compute_power(step.changes, step.answer) -
                       comm.sum(multiply(step.changes.inner, step.answer.inner)) -
                       std::inner_product(ports.begin(), ports.end(), response.ports.begin(), 0.0);
  std::vector<double> rough;
  for (std::size_t patch = 0; patch < step.pressures.size(); ++patch) {
    // Round-off in the pressures must not count as an answer.
    const double smooth = border.smooth_pressures()[patch];
    rough.push_back(
        norm({step.changes.normal[patch] - smooth, 1e-4 * smooth, 1e-8 * step.pressures[patch]}));
  }
  const double allowed =
      border.predict_power() + step.mobility * sum_squares(rough, step.changes.grips);
  return allowed > 0 ? power / allowed : 0;
}

bool SurfaceCoupling::respond(Fluid &fluid) {
  constexpr int steps_while_new = 20;
  constexpr double most_caution = 100;
  constexpr double stable = 1.2;
  find_tractions();
  transfer.spread_change(step.changes, fluid.force());
  const Fluid::Response &response = fluid.respond(layout->border->port_changes(), 1e-3, true);
  step.answer = transfer.measure_change(response.velocity);

  const double excess = compare_with_mobility(response);

  if (excess > stable && state.caution < most_caution) {
    // If a new mobility falls short, the springs and the hats may be working against each other.
    // If softer springs do not help, it was not new enough.
    const int age = state.mobility.for_hats.age;
    if (age == 0 || (age < steps_while_new && !std::exchange(step.has_grown_cautious, true)))
      state.caution *= excess / stable * 1.2;
    else
      update_mobility(fluid, true);
    set_laws(fluid);
    return false;
  }
  transfer.keep_change();
  return true;
}

/// The springs hold at least the rough part of the pressures. Twice its energy allows for the rest.
void SurfaceCoupling::note_allowance() {
  const double compliance = step.dt * step.mobility;
  const double gain =
      (compliance - std::exchange(state.compliance, compliance)) *
      sum_squares(layout->border->find_rough_part(state.pressures, step.areas), step.loads.grips);
  state.softening = std::max(state.softening + gain, 0.0);

  constexpr double missed_share = 1e-4; // of a flow, for a mobility that is a little out of date
  double largest = 0;
  for (const double pressure : step.pressures)
    largest = std::max(largest, std::abs(pressure));
  for (const PortState &port : layout->border->ports().ports)
    state.missed_work += missed_share * largest * std::abs(port.flow) * step.dt;
}

double SurfaceCoupling::accept() {
  note_allowance();
  SkinValues after = step.predicted;
  after.add(1, step.answer);
  step.loads.add(1, step.changes);
  const auto find_work = [&](const SkinValues &velocity) {
    return step.dt / 2 *
           (compute_power(step.loads, velocity) +
            comm.sum(multiply(step.loads.inner, velocity.inner)));
  };
  const double work = state.work_ahead + find_work(step.before);
  state.work_ahead = find_work(after);

  std::fill(state.slips.begin(), state.slips.end(), 0.0);
  for (std::size_t patch = 0; patch < step.fluxes.size(); ++patch)
    state.slips[skin().patches[patch].solid] +=
        std::abs(step.fluxes[patch] - after.normal[patch] - step.advance.normal[patch]);
  std::size_t first = 0;
  for (SkinLayout::Member &member : layout->members) {
    member.interior.accept(after.inner.data() + first);
    first += member.interior.n_points();
  }

  std::vector<double> brought, mean;
  for (std::size_t patch = 0; patch < step.fluxes.size(); ++patch) {
    const double last = step.last_motion.fluxes[patch];
    brought.push_back(step.before.normal[patch] - step.advance.normal[patch]);
    mean.push_back(last + (step.fluxes[patch] - last) / (step.rate * step.span));
  }
  if (!mean.empty())
    state.drift.add(skin(), {step.dt, step.span, brought, mean, step.fluxes});

  state.pressures = step.pressures;
  state.tractions = step.tractions;
  state.last_fluxes = std::move(after.normal);
  state.last_velocities = std::move(after.grips);
  state.last_velocities.resize(state.last_fluxes.size());
  state.has_tractions = true;
  ++state.mobility.for_patches.age;
  ++state.mobility.for_hats.age;
  return comm.is_root() ? work : 0;
}

double SurfaceCoupling::shear_lag() const {
  double squares = 0, area = 0;
  for (std::size_t patch = 0; patch < step.fluxes.size(); ++patch) {
    const Point slip =
        step.mobility * step.weights[patch] / step.areas[patch] * step.changes.grips[patch];
    squares += step.areas[patch] * dot(slip, slip);
    area += step.areas[patch];
  }
  return area > 0 ? std::sqrt(squares / area) : 0;
}

double SurfaceCoupling::mean_seepage() const {
  const double area = std::accumulate(step.areas.begin(),
                                      step.areas.begin() + std::ptrdiff_t(step.fluxes.size()), 0.0);
  return area > 0 ? std::accumulate(state.slips.begin(), state.slips.end(), 0.0) / area : 0;
}

std::vector<Point> SurfaceCoupling::compute_shears() const {
  const std::size_t n_patches = skin().patches.size();
  std::vector<Point> shears = state.tractions;
  for (std::size_t k = 0; k < state.crowding.pins.size(); ++k) {
    const Skin::Sample &sample = skin().samples[state.crowding.pins[k]];
    const int patch = skin().facets[sample.facet].patch;
    shears[patch] += sample.share * along_surface(shears[n_patches + k], skin().normal_of(patch));
  }
  shears.resize(n_patches);
  return shears;
}

} // namespace immersa
