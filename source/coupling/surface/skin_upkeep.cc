// The part of SurfaceCoupling that keeps the skins, their pins and their mobility up to date while
// the solids move.
#include <immersa/coupling/surface/surface_coupling.h>

#include <immersa/coupling/surface/sealing.h>
#include <immersa/fluid/measures.h>
#include <immersa/mesh/proximity.h>

namespace immersa {

namespace {

/// For each patch of a new skin, the nearest one of the old that faces the same way.
std::vector<int> match_patches(const Skin &old, const Skin &skin) {
  constexpr int n_candidates = 12;
  std::vector<Box> centers;
  for (const Point &center : old.shape.centers)
    centers.push_back({center, center});
  const BoxTree tree(centers);
  std::vector<int> matches;
  for (std::size_t patch = 0; patch < skin.patches.size(); ++patch) {
    const Point &center = skin.shape.centers[patch];
    const auto distance = [&](int other) {
      return norm(old.shape.centers[other] - center) + 1 -
             dot(old.normal_of(other), skin.normal_of(patch)) +
             10 * (old.patches[other].solid != skin.patches[patch].solid);
    };
    const std::vector<int> near = tree.find_nearest(center, n_candidates);
    matches.push_back(*std::min_element(near.begin(), near.end(),
                                        [&](int a, int b) { return distance(a) < distance(b); }));
  }
  return matches;
}

} // namespace

void SurfaceCoupling::forget_fluid() {
  transfer.forget();
  is_placed = false;
}

Skin::Places SurfaceCoupling::locate_surfaces() const {
  SkinLayout::Displacements displacements;
  for (const Solid *solid : solids)
    displacements.push_back(solid->has_left() ? nullptr : &solid->state.displacement);
  return SkinLayout::gather_places(surfaces, comm, displacements);
}

bool SurfaceCoupling::is_vessel() const {
  return !settings.rims.empty() &&
         std::none_of(surfaces.begin(), surfaces.end(), [](const WettedSurface &surface) {
           return !surface.rims.empty() && surface.touches_box;
         });
}

std::optional<Lumen> SurfaceCoupling::find_lumen() const {
  if (!is_vessel())
    return {};
  return Lumen(settings.domain, surfaces, locate_surfaces());
}

void SurfaceCoupling::lay_out() {
  SkinLayout::Displacements displacements;
  for (const NodalValues &displacement : cut_at)
    displacements.push_back(&displacement);
  for (const int solid : state.absent)
    displacements[solid] = nullptr;
  layout = std::make_unique<SkinLayout>(input(), displacements);
  forget_fluid();
}

void SurfaceCoupling::restore(double time) {
  // Another processor may round so that it cuts the skin otherwise.
  const auto fits = [&] {
    return layout && std::abs(layout->fingerprint - state.fingerprint) <= 1e-9 * state.fingerprint;
  };
  if (state.fingerprint > 0 && !fits())
    lay_out();
  if (!fits()) {
    state = {};
    state.slips.resize(solids.size());
    layout.reset();
    SkinLayout::Displacements displacements;
    for (Solid *solid : solids) {
      if (!solid->has_left())
        solid->restart_path(time, solid->state.velocity);
      displacements.push_back(solid->has_left() ? nullptr : &solid->state.displacement);
    }
    cut_anew(displacements);
  } else {
    SkinLayout::Displacements displacements;
    for (const Solid *solid : solids)
      displacements.push_back(&solid->stressed());
    layout->skin.move_to(SkinLayout::gather_places(surfaces, comm, displacements));
  }
  for (SkinLayout::Member &member : layout->members)
    member.faces.set_pins(state.crowding.pins);
  forget_fluid();
}

/// Each new patch takes the tractions of the old one that lay there.
void SurfaceCoupling::cut_anew(const SkinLayout::Displacements &displacements) {
  const std::vector<Point> shears = layout ? compute_shears() : std::vector<Point>();
  const std::unique_ptr<SkinLayout> old = std::move(layout);
  state.absent.clear();
  for (std::size_t s = 0; s < solids.size(); ++s)
    if (displacements[s])
      cut_at[s] = *displacements[s];
    else
      state.absent.push_back(s);
  lay_out();

  const Skin &skin = layout->skin;
  const std::vector<double> pressures = std::exchange(state.pressures, {});
  state.pressures.resize(skin.patches.size());
  state.tractions.assign(skin.patches.size(), {});
  if (old && !skin.patches.empty()) {
    const std::vector<int> matches = match_patches(old->skin, skin);
    for (std::size_t patch = 0; patch < matches.size(); ++patch) {
      state.pressures[patch] = pressures[matches[patch]];
      state.tractions[patch] = shears[matches[patch]];
    }
  }
  state.fingerprint = layout->fingerprint;
  state.crowding = {};
  state.mobility = {};
  state.last_fluxes.clear();
  state.last_velocities.clear();
  survey();
}

/// A pin that stays keeps its traction. One that goes leaves it to its patch.
void SurfaceCoupling::survey() {
  const Skin &skin = layout->skin;
  const std::size_t n_patches = skin.patches.size();
  const Crowding old =
      std::exchange(state.crowding, Crowding::survey(skin, layout->references, sides, comm));
  const std::vector<int> &pins = state.crowding.pins;
  const std::vector<Point> before = state.tractions;
  state.tractions.resize(n_patches);
  state.tractions.resize(n_patches + pins.size());
  for (std::size_t k = 0; k < old.pins.size(); ++k) {
    const Point &traction = before[n_patches + k];
    const auto kept = std::lower_bound(pins.begin(), pins.end(), old.pins[k]);
    if (kept != pins.end() && *kept == old.pins[k]) {
      state.tractions[n_patches + (kept - pins.begin())] = traction;
      continue;
    }
    const Skin::Sample &sample = skin.samples[old.pins[k]];
    const int patch = skin.facets[sample.facet].patch;
    state.pressures[patch] += sample.share * dot(traction, skin.normal_of(patch));
    state.tractions[patch] += sample.share * along_surface(traction, skin.normal_of(patch));
  }
  for (SkinLayout::Member &member : layout->members)
    member.faces.set_pins(pins);
}

void SurfaceCoupling::follow_solids(const FluidMesh &mesh, bool &is_cut_anew) {
  constexpr double cells_per_survey = 0.1, wildest_edge = 30;
  std::vector<NodalValues> expected(solids.size());
  SkinLayout::Displacements displacements;
  std::size_t n_absent = 0;
  for (std::size_t s = 0; s < solids.size(); ++s) {
    const bool is_laid_out = std::count(state.absent.begin(), state.absent.end(), s) == 0;
    expected[s] = solids[s]->has_left() ? solids[s]->state.displacement
                                        : solids[s]->implicit->expect(step.middle);
    displacements.push_back(is_laid_out ? &expected[s] : nullptr);
    n_absent += solids[s]->has_left();
  }
  layout->skin.move_to(SkinLayout::gather_places(surfaces, comm, displacements));
  if (!(layout->skin.shape.longest_edge < wildest_edge))
    throw Instability(Symptom::surge, "a solid's surface has been torn apart");

  is_cut_anew = n_absent > state.absent.size() || layout->skin.is_worn();
  if (is_cut_anew) {
    for (std::size_t s = 0; s < solids.size(); ++s)
      if (solids[s]->has_left())
        displacements[s] = nullptr;
    cut_anew(displacements);
  } else if (skin().find_farthest_move(state.crowding.centers) > cells_per_survey)
    survey();

  std::vector<Point> inner;
  for (std::size_t s = 0; s < solids.size(); ++s)
    layout->members[s].interior.locate(expected[s], inner);
  transfer.move_to(mesh, layout->skin, state.crowding.pins, inner);
  is_placed = true;
}

/// A flow that is under way at t = 0 knows nothing of the skins. The first step gives it the flows
/// of the ports and the hats. What still passes the patches would slosh for hundreds of steps, so
/// it is stopped here, and the tractions of that first blow are dropped.
void SurfaceCoupling::start_afresh(Fluid &fluid) {
  const Field &first = fluid.state.previous_velocity;
  if (fluid.mesh.velocity.dot(first, first, fluid.operators.velocity_mass.counted) == 0)
    return;
  std::fill(step.loads.normal.begin(), step.loads.normal.end(), 0.0);
  std::fill(step.loads.grips.begin(), step.loads.grips.end(), Point{});
  const double energy = compute_kinetic_energy(fluid);
  seal_skins(fluid, transfer, step.loads, step.areas);
  state.work_ahead += compute_kinetic_energy(fluid) - energy;
  state.pressures = step.loads.normal;
  state.tractions = step.loads.grips;
  state.has_tractions = false;
  state.last_fluxes.clear();
  state.drift = {};
  transfer.forget_velocity();
}

void SurfaceCoupling::update_mobility(Fluid &fluid, bool is_stale) {
  const Mobility::Setting setting{fluid,
                                  transfer,
                                  skin(),
                                  layout->hats,
                                  step.areas,
                                  step.weights,
                                  step.before.inner.size(),
                                  layout->groups,
                                  step.dt};
  is_stale ? state.mobility.measure(setting) : state.mobility.keep_up(setting);
  constexpr int steps_per_relief = 200;
  if (state.mobility.for_patches.age % steps_per_relief == 0)
    state.caution = std::max(1.0, 0.8 * state.caution);
}

} // namespace immersa
