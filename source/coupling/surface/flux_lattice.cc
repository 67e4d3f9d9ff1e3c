#include <immersa/coupling/surface/flux_lattice.h>

#include <immersa/coupling/flux_balance.h>
#include <immersa/coupling/surface/stamps.h>

namespace immersa {

namespace {

using staircase::Quad;
template <typename Layout, typename Value>
INLINED staircase::Block<Value> find_block(const Layout &layout, const Index &cell, int component,
                                           Value *values) {
  const std::ptrdiff_t strides[] = {1, layout.y, layout.z};
  return {values + (layout.origin + 2 * (cell[0] + cell[1] * layout.y + cell[2] * layout.z) -
                    strides[component]),
          layout.y, layout.z};
}

/// Calls f with one of the numbers as a constant, by a single jump.
template <typename Function, int... numbers>
INLINED void jump_to(int number, const Function &f, std::integer_sequence<int, numbers...>) {
  static constexpr void (*table[])(const Function &) = {
      [](const Function &own) { own(std::integral_constant<int, numbers>()); }...};
  table[number](f);
}

Point find_face_areas(const Domain &domain) {
  const Point h = domain.h();
  return {h[1] * h[2], h[0] * h[2], h[0] * h[1]};
}

} // namespace

Box FluxLattice::bound_item(std::size_t item) const {
  Box bounds;
  if (item < probes.facets.size())
    for (const int vertex : probes.facets[item])
      bounds.include(probes.vertices[vertex]);
  else if (item -= probes.facets.size(); item < probes.points.size())
    bounds.include(probes.points[item]);
  else
    bounds.include(0.5 * to_point(probes.entries[item - probes.points.size()].node));
  for (int d = 0; d < settings.domain.dim; ++d) // what lies beyond a side may mirror what is within
    if (!settings.domain.periodic[d]) {
      const double far = 2 * settings.domain.finest_cells(d) - bounds.upper[d];
      bounds.upper[d] = std::max(bounds.upper[d], -bounds.lower[d]);
      bounds.lower[d] = std::min(bounds.lower[d], far);
    }
  return bounds;
}

bool FluxLattice::move_to(const FluidMesh &mesh, Probes next) {
  probes = std::move(next);
  corners.resize(probes.vertices.size());
  std::transform(probes.vertices.begin(), probes.vertices.end(), corners.begin(),
                 staircase::locate);
  const std::size_t n_items = probes.facets.size() + probes.points.size() + probes.entries.size();
  bool fits = window && n_items == tile_of.size();
  for (std::size_t i = 0; fits && i < n_items; ++i)
    fits = window->tiles[tile_of[i]].holds(settings.domain.dim, bound_item(i), reach);
  if (!mesh.comm.any(!fits))
    return true;
  lay_tiles(mesh, n_items);
  return false;
}

/// Each group of items takes its tile along, until the groups fit the skin badly.
void FluxLattice::lay_tiles(const FluidMesh &mesh, std::size_t n_items) {
  std::vector<Box> items(n_items);
  for (std::size_t i = 0; i < n_items; ++i)
    items[i] = bound_item(i);
  constexpr double margin = reach + 0.25;
  const int dim = settings.domain.dim;
  std::vector<Tile> tiles;
  const auto cover = [&] {
    std::vector<Box> regions;
    for (std::size_t i = 0; i < items.size(); ++i) {
      regions.resize(std::max<std::size_t>(regions.size(), tile_of[i] + 1));
      regions[tile_of[i]].include(items[i].lower);
      regions[tile_of[i]].include(items[i].upper);
    }
    std::size_t size = 0;
    tiles.clear();
    for (const Box &region : regions)
      size += tiles.emplace_back(Tile::around(dim, region, margin)).n_nodes(dim);
    return size;
  };
  if (items.size() != tile_of.size() || 2 * cover() > 3 * size_when_grouped) {
    tile_of = group_into_tiles(dim, items, margin);
    size_when_grouped = cover();
  }

  window.emplace(settings, mesh, tiles);

  layouts.clear();
  std::ptrdiff_t start = 0;
  for (const Tile &tile : tiles) {
    const Index size = tile.size(dim);
    const std::ptrdiff_t y = size[0], z = y * size[1];
    layouts.push_back({start - 2 * (tile.first[0] + tile.first[1] * y + tile.first[2] * z), y, z});
    start += tile.n_nodes(dim);
  }
}

template <int dim, typename Value, typename Function>
INLINED void FluxLattice::visit_facet(std::size_t facet, const std::array<Value *, 3> &components,
                                      const Function &f) const {
  const staircase::Place &a = corners[probes.facets[facet][0]],
                         &b = corners[probes.facets[facet][1]],
                         &c = corners[probes.facets[facet][2]];
  Index low{};
  int kind = 0;
  for (int d = dim - 1; d >= 0; --d) {
    low[d] = std::min(std::min(a[d].cell, b[d].cell), c[d].cell);
    kind = 3 * kind + std::max(std::max(a[d].cell, b[d].cell), c[d].cell) - low[d];
  }
  const Layout layout = layouts[tile_of[facet]];
  jump_to(
      kind,
      [&](auto own) __attribute__((flatten)) {
        staircase::through_facet<1 + own % 3, 1 + own / 3 % 3, dim == 3 ? 1 + own / 9 : 0>(
            a, b, c, low, [&](int component, const auto &terms) {
              f(component, find_block(layout, low, component, components[component]), terms);
            });
      },
      std::make_integer_sequence<int, power(3, dim)>());
}

template <int dim, typename Value, typename Function>
INLINED void FluxLattice::visit_point(std::size_t point, const std::array<Value *, 3> &components,
                                      const Function &f) const {
  Index cell{};
  Point shares{};
  for (int d = 0; d < dim; ++d) {
    const double whole = std::floor(probes.points[point][d]);
    cell[d] = whole;
    shares[d] = probes.points[point][d] - whole;
  }
  const Layout layout = layouts[tile_of[probes.facets.size() + point]];
  staircase::at_point<dim>(shares, [&](int component, const auto &terms) {
    f(component, find_block(layout, cell, component, components[component]), terms);
  });
}

template <int dim>
[[gnu::flatten]] void FluxLattice::add_loads(const Values &loads, Field &forces) const {
  const std::array components{forces[0], forces[1], forces[dim - 1]};
  const Point areas = find_face_areas(settings.domain);
  for (std::size_t i = 0; i < probes.facets.size(); ++i)
    visit_facet<dim>(i, components, [&](int c, const auto &block, const auto &terms) {
      add_weighted(areas[c] * loads.facets[i], block, terms);
    });
  for (std::size_t i = 0; i < probes.points.size(); ++i)
    visit_point<dim>(i, components, [&](int c, const auto &block, const auto &terms) {
      add_weighted(loads.points[i][c], block, terms);
    });
  for (std::size_t i = 0; i < probes.entries.size(); ++i) {
    const int c = probes.entries[i].component;
    forces[c][offset_of_entry(i)] += areas[c] * loads.entries[i];
  }
}

template <int dim>
[[gnu::flatten]] void FluxLattice::read_fluxes(const Field &fluxes, Values &values) const {
  const std::array components{fluxes[0], fluxes[1], fluxes[dim - 1]};
  const Point areas = find_face_areas(settings.domain);
  const auto sum = [](const Quad &lanes) { return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]); };
  for (std::size_t i = 0; i < probes.facets.size(); ++i) {
    Quad flux{};
    visit_facet<dim>(i, components, [&](int c, const auto &block, const auto &terms) {
      flux += areas[c] * sum_weighted(block, terms);
    });
    values.facets[i] = sum(flux);
  }
  for (std::size_t i = 0; i < probes.points.size(); ++i)
    visit_point<dim>(i, components, [&](int c, const auto &block, const auto &terms) {
      values.points[i][c] = sum(sum_weighted(block, terms));
    });
  for (std::size_t i = 0; i < probes.entries.size(); ++i) {
    const int c = probes.entries[i].component;
    values.entries[i] = areas[c] * fluxes[c][offset_of_entry(i)];
  }
}

std::ptrdiff_t FluxLattice::offset_of_entry(std::size_t entry) const {
  const Layout &layout = layouts[tile_of[probes.facets.size() + probes.points.size() + entry]];
  const Index &node = probes.entries[entry].node;
  return layout.origin + node[0] + node[1] * layout.y + node[2] * layout.z;
}

void FluxLattice::spread(const Values &loads, Field &force) {
  window->set_zero();
  settings.domain.dim == 2 ? add_loads<2>(loads, window->values())
                           : add_loads<3>(loads, window->values());
  for (std::size_t tile = 0; tile < layouts.size(); ++tile)
    balance_fluxes_transposed(window->block(tile));
  window->add_to(force);
}

FluxLattice::Values FluxLattice::measure(const Field &velocity) {
  window->fill(velocity);
  for (std::size_t tile = 0; tile < layouts.size(); ++tile)
    balance_fluxes(window->block(tile));
  return sample(window->values());
}

void FluxLattice::keep(bool is_added) {
  if (is_added)
    kept.add(1, window->values());
  else if (kept.n_nodes() == window->n_nodes() && kept.n_components() > 0)
    std::swap(kept, window->values());
  else
    kept = window->values();
}

FluxLattice::Values FluxLattice::sample(const Field &fluxes) const {
  Values values{std::vector<double>(probes.facets.size()), std::vector<Point>(probes.points.size()),
                std::vector<double>(probes.entries.size())};
  settings.domain.dim == 2 ? read_fluxes<2>(fluxes, values) : read_fluxes<3>(fluxes, values);
  return values;
}

} // namespace immersa
