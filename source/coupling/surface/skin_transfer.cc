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

std::array<std::size_t, 2> SkinTransfer::share_of(std::size_t n) const {
  return {n * comm.rank() / comm.size(), n * (comm.rank() + 1) / comm.size()};
}

void SkinTransfer::forget() {
  lattice.forget();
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

  FluxLattice::Probes probes;
  facet_patches.clear();
  std::vector<int> numbers(skin->vertices.size(), -1);
  const auto add_facet = [&](std::array<int, 3> corners, int patch) {
    for (int &vertex : corners) {
      if (numbers[vertex] < 0) {
        numbers[vertex] = probes.vertices.size();
        probes.vertices.push_back(keep_near_box(settings.domain, skin->shape.vertices[vertex]));
      }
      vertex = numbers[vertex];
    }
    probes.facets.push_back(corners);
    facet_patches.push_back(patch);
  };
  for (auto [i, last] = share_of(skin->facets.size()); i < last; ++i)
    add_facet(skin->facets[i].vertices, skin->facets[i].patch);
  for (auto [i, last] = share_of(skin->skirts.size()); i < last; ++i)
    add_facet(skin->skirts[i].vertices, skin->skirts[i].patch);
  for (auto [i, last] = share_of(skin->samples.size()); i < last; ++i)
    probes.points.push_back(keep_near_box(settings.domain, skin->shape.samples[i]));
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
  for (const int patch : facet_patches)
    values.facets.push_back(loads.normal[patch]);
  const auto [first, last] = share_of(skin->samples.size());
  for (std::size_t i = first; i < last; ++i) {
    const Skin::Sample &sample = skin->samples[i];
    values.points.push_back(sample.share * loads.grips[skin->facets[sample.facet].patch]);
  }
  for (std::size_t k = 0; k < pins.size(); ++k)
    if (const std::size_t i = pins[k]; i >= first && i < last)
      values.points[i - first] += loads.grips[skin->patches.size() + k];
  values.points.insert(values.points.end(), loads.inner.begin(), loads.inner.end());
  for (const FitTerm &term : terms)
    values.entries.push_back(term.weight * loads.normal[term.patch]);
  lattice.spread(values, force);
}

SkinValues SkinTransfer::collect(const FluxLattice::Values &values) const {
  const std::size_t n_patches = skin->patches.size();
  const auto [first, last] = share_of(skin->samples.size());
  SkinValues sums{std::vector<double>(n_patches),
                  std::vector<Point>(n_patches + pins.size()),
                  {values.points.begin() + std::ptrdiff_t(last - first), values.points.end()}};
  for (std::size_t i = 0; i < facet_patches.size(); ++i)
    sums.normal[facet_patches[i]] += values.facets[i];
  for (std::size_t i = 0; i < terms.size(); ++i)
    sums.normal[terms[i].patch] += terms[i].weight * values.entries[i];
  for (std::size_t i = first; i < last; ++i) {
    const Skin::Sample &sample = skin->samples[i];
    sums.grips[skin->facets[sample.facet].patch] += sample.share * values.points[i - first];
  }
  for (std::size_t k = 0; k < pins.size(); ++k)
    if (const std::size_t i = pins[k]; i >= first && i < last)
      sums.grips[n_patches + k] = values.points[i - first];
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
