#include <immersa/coupling/surface/flux_lattice.h>

#include <immersa/coupling/flux_balance.h>
#include <immersa/coupling/surface/staircase.h>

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

INLINED Box FluxLattice::bound_item(std::size_t item) const {
  Box bounds;
  if (item < probes.facets.size())
    for (const int vertex : probes.facets[item])
      bounds.include(probes.vertices[vertex]);
  else if (item -= probes.facets.size(); item < probes.points.size())
    bounds.include(probes.points[item]);
  else
    bounds.include(0.5 * to_point(probes.entries[item - probes.points.size()].node));
  return bounds;
}

/// With the mirror image of what lies beyond a side, which a slip side reads.
std::vector<Box> FluxLattice::bound_groups() const {
  std::vector<Box> regions;
  for (std::size_t i = 0; i < tile_of.size(); ++i) {
    regions.resize(std::max<std::size_t>(regions.size(), tile_of[i] + 1));
    const Box own = bound_item(i);
    regions[tile_of[i]].include(own.lower);
    regions[tile_of[i]].include(own.upper);
  }
  for (Box &region : regions)
    for (int d = 0; d < settings.domain.dim; ++d)
      if (!settings.domain.periodic[d]) {
        const double image = 2 * settings.domain.finest_cells(d) - region.upper[d];
        region.upper[d] = std::max(region.upper[d], -region.lower[d]);
        region.lower[d] = std::min(region.lower[d], image);
      }
  return regions;
}

void FluxLattice::forget() {
  window.reset();
  tile_of.clear();
}

bool FluxLattice::move_to(const FluidMesh &mesh, Probes next) {
  probes = std::move(next);

  const std::size_t n_items = probes.facets.size() + probes.points.size() + probes.entries.size();
  bool fits = window && n_items == tile_of.size();
  if (fits) {
    const std::vector<Box> regions = bound_groups();
    for (std::size_t tile = 0; tile < regions.size(); ++tile)
      fits = fits && window->tiles[tile].holds(settings.domain.dim, regions[tile], reach);
  }
  fits = !mesh.comm.any(!fits);
  if (!fits)
    lay_tiles(mesh, n_items);
  sort_facets();
  return fits;
}

/// Among neighbours, so that a kernel is chosen once for many facets whose data lie together.
void FluxLattice::sort_facets() {
  constexpr std::size_t neighborhood = 1024;
  stamps.clear();
  runs.clear();
  std::array<std::vector<Stamp>, 27> by_kind;
  for (std::size_t first = 0; first < probes.facets.size(); first += neighborhood) {
    for (std::size_t i = first; i < std::min(first + neighborhood, probes.facets.size()); ++i) {
      const auto [a, b, c] = probes.facets[i];
      Stamp stamp{int(i), tile_of[i], {}};
      int kind = 0;
      for (int d = settings.domain.dim - 1; d >= 0; --d) {
        const double x = probes.vertices[a][d], y = probes.vertices[b][d],
                     z = probes.vertices[c][d];
        stamp.low[d] = std::floor(std::min(std::min(x, y), z));
        kind = 3 * kind + int(std::floor(std::max(std::max(x, y), z))) - stamp.low[d];
      }
      by_kind[kind].push_back(stamp);
    }
    for (int kind = 0; kind < int(by_kind.size()); ++kind)
      if (std::vector<Stamp> &own = by_kind[kind]; !own.empty()) {
        runs.push_back({kind, stamps.size(), stamps.size() + own.size()});
        stamps.insert(stamps.end(), own.begin(), own.end());
        own.clear();
      }
  }
}

/// Each group of items takes its tile along, until the groups fit the skin badly.
void FluxLattice::lay_tiles(const FluidMesh &mesh, std::size_t n_items) {
  constexpr double margin = reach + 0.25;
  const int dim = settings.domain.dim;
  std::vector<Tile> tiles;
  const auto cover = [&] {
    std::size_t size = 0;
    tiles.clear();
    for (const Box &region : bound_groups())
      size += tiles.emplace_back(Tile::around(dim, region, margin)).n_nodes(dim);
    return size;
  };
  if (n_items != tile_of.size() || 2 * cover() > 3 * size_when_grouped) {
    std::vector<Box> items(n_items);
    for (std::size_t i = 0; i < n_items; ++i)
      items[i] = bound_item(i);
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
void FluxLattice::for_each_facet(const std::array<Value *, 3> &components,
                                 const Function &f) const {
  for (const Run &run : runs)
    jump_to(
        run.kind,
        [&](auto kind) __attribute__((flatten)) {
          for (std::size_t i = run.first; i < run.end; ++i) {
            const Stamp stamp = stamps[i];
            const Layout layout = layouts[stamp.tile];
            const std::array<int, 3> &own = probes.facets[stamp.facet];
            f(stamp.facet, [&](const auto &g) {
              staircase::through_facet<1 + kind % 3, 1 + kind / 3 % 3, dim == 3 ? 1 + kind / 9 : 0>(
                  probes.vertices[own[0]], probes.vertices[own[1]], probes.vertices[own[2]],
                  stamp.low, [&](int c, const auto &terms) {
                    g(c, find_block(layout, stamp.low, c, components[c]), terms);
                  });
            });
          }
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
  for_each_facet<dim>(components, [&](int facet, const auto &visit) {
    visit([&, load = loads.facets[facet]](int c, const auto &block, const auto &terms) {
      add_weighted(areas[c] * load, block, terms);
    });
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
  for_each_facet<dim>(components, [&](int facet, const auto &visit) {
    Quad flux{};
    visit([&](int c, const auto &block, const auto &terms) {
      flux += areas[c] * sum_weighted(block, terms);
    });
    values.facets[facet] = sum(flux);
  });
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

void FluxLattice::keep_in(Field &store, bool is_added) {
  if (is_added)
    store.add(1, window->values());
  else if (store.n_nodes() == window->n_nodes() && store.n_components() > 0)
    std::swap(store, window->values());
  else
    store = window->values();
}

void FluxLattice::spread_kept(Field &force) {
  std::swap(kept_force, window->values());
  window->add_to(force);
  std::swap(kept_force, window->values());
}

FluxLattice::Values FluxLattice::sample(const Field &fluxes) const {
  Values values{std::vector<double>(probes.facets.size()), std::vector<Point>(probes.points.size()),
                std::vector<double>(probes.entries.size())};
  settings.domain.dim == 2 ? read_fluxes<2>(fluxes, values) : read_fluxes<3>(fluxes, values);
  return values;
}

} // namespace immersa
