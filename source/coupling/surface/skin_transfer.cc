#include <immersa/coupling/surface/skin_transfer.h>

namespace immersa {

namespace {

/// What has passed through a side meets the fluid just outside it.
Point keep_near_box(const Domain &domain, Point cells) {
  for (int d = 0; d < domain.dim; ++d)
    if (!domain.periodic[d])
      cells[d] = std::clamp<double>(cells[d], -1, domain.finest_cells(d) + 1);
  return cells;
}

} // namespace

void SkinValues::add(double factor, const SkinValues &other) {
  for (std::size_t i = 0; i < normal.size(); ++i)
    normal[i] += factor * other.normal[i];
  for (std::size_t i = 0; i < grips.size(); ++i)
    grips[i] += factor * other.grips[i];
  for (std::size_t i = 0; i < inner.size(); ++i)
    inner[i] += factor * other.inner[i];
}

SkinTransfer::SkinTransfer(const FluidSettings &fluid_settings, const Communicator &communicator,
                           double end_time)
    : settings(fluid_settings), comm(communicator), end(end_time), lattice(settings) {}

void SkinTransfer::forget() {
  lattice.forget();
  share.reset();
  is_in_place = false;
  fitted_rims.clear();
  terms.clear();
}

void SkinTransfer::fit_to_openings() {
  std::vector<Point> rims;
  for (const Skin::Skirt &skirt : skin->skirts)
    for (const int vertex : skirt.vertices)
      rims.push_back(skin->shape.vertices[vertex]);
  if (rims == fitted_rims)
    return;
  terms = fit_openings(*skin, settings, end);
  fitted_rims = std::move(rims);
}

void SkinTransfer::move_to(const FluidMesh &mesh, const Skin &moved, const std::vector<int> &pinned,
                           const std::vector<Point> &inner) {
  skin = &moved;
  pins = pinned;
  is_in_place = false;

  if (!share)
    share.emplace(*skin, mesh, !inner.empty());
  FluxLattice::Probes probes{{}, share->corners, {}, {}};
  probes.vertices.reserve(share->vertices.size());
  for (const int vertex : share->vertices)
    probes.vertices.push_back(keep_near_box(settings.domain, skin->shape.vertices[vertex]));
  probes.points.reserve(share->samples.size() + inner.size());
  for (const SkinShare::Sample &sample : share->samples)
    probes.points.push_back(keep_near_box(settings.domain, skin->shape.samples[sample.number]));
  for (const Point &x : inner)
    probes.points.push_back(keep_near_box(settings.domain, skin->to_cells(x)));
  if (comm.is_root())
    fit_to_openings();
  for (const FitTerm &term : terms)
    probes.entries.push_back(term.entry);
  if (!lattice.move_to(mesh, std::move(probes)))
    has_kept = false;
}

void SkinTransfer::spread(const SkinValues &loads, Field &force) {
  FluxLattice::Values values;
  values.facets.reserve(share->patches.size());
  for (const int patch : share->patches)
    values.facets.push_back(loads.normal[patch]);
  values.points.reserve(share->samples.size() + loads.inner.size());
  for (const SkinShare::Sample &sample : share->samples)
    values.points.push_back(sample.share * loads.grips[sample.patch]);
  for (std::size_t k = 0; k < pins.size(); ++k)
    if (const int i = share->places[pins[k]]; i >= 0)
      values.points[i] += loads.grips[skin->patches.size() + k];
  values.points.insert(values.points.end(), loads.inner.begin(), loads.inner.end());
  for (const FitTerm &term : terms)
    values.entries.push_back(term.weight * loads.normal[term.patch]);
  lattice.spread(values, force);
}

void SkinTransfer::spread_last(const SkinValues &loads, Field &force) {
  if (is_in_place && n_changes == 1)
    lattice.spread_kept(force);
  else {
    spread(loads, force);
    if (is_in_place)
      lattice.keep_force(false);
  }
  n_changes = is_in_place ? 0 : -1;
}

void SkinTransfer::spread_change(const SkinValues &change, Field &force) {
  spread(change, force);
  if (n_changes >= 0 && ++n_changes == 1)
    lattice.keep_force(true);
}

SkinValues SkinTransfer::collect(const FluxLattice::Values &values) const {
  const std::size_t n_patches = skin->patches.size();
  SkinValues sums{
      std::vector<double>(n_patches),
      std::vector<Point>(n_patches + pins.size()),
      {values.points.begin() + std::ptrdiff_t(share->samples.size()), values.points.end()}};
  for (std::size_t i = 0; i < share->patches.size(); ++i)
    sums.normal[share->patches[i]] += values.facets[i];
  for (std::size_t i = 0; i < terms.size(); ++i)
    sums.normal[terms[i].patch] += terms[i].weight * values.entries[i];
  for (std::size_t i = 0; i < share->samples.size(); ++i)
    sums.grips[share->samples[i].patch] += share->samples[i].share * values.points[i];
  for (std::size_t k = 0; k < pins.size(); ++k)
    if (const int i = share->places[pins[k]]; i >= 0)
      sums.grips[n_patches + k] = values.points[i];
  comm.sum(sums.normal.data(), n_patches);
  comm.sum(sums.grips);
  return sums;
}

SkinValues SkinTransfer::measure(const Field &velocity) {
  return collect(lattice.measure(velocity));
}

SkinValues SkinTransfer::measure_kept(const Field &velocity) {
  if (!has_kept)
    return measure(velocity);
  return is_in_place ? velocities : collect(lattice.measure_kept());
}

SkinValues SkinTransfer::measure_prediction(const Field &velocity) {
  velocities = measure(velocity);
  if (!is_in_place) // else it stands still
    lattice.keep(false);
  has_kept = false;
  return velocities;
}

SkinValues SkinTransfer::measure_change(const Field &velocity) {
  return velocity_change = measure(velocity);
}

void SkinTransfer::keep_change() {
  if (!std::exchange(is_in_place, true))
    lattice.keep(true);
  has_kept = true;
  velocities.add(1, velocity_change);
}

} // namespace immersa
