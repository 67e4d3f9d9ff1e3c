#pragma once

#include <immersa/coupling/window.h>

namespace immersa {

/// Measures the fluid's divergence-free field at what this rank asks for: the flux through facets,
/// the velocity at points, and the flux at single entries. Spreading is the exact transpose.
class FluxLattice {
public:
  /// In cells, of which the finest level must cover this many around each.
  static constexpr double reach = 1;

  /// Entry `node` of a component: the flux from that node to the next along its axis.
  struct Entry {
    int component;
    Index node;
  };
  /// In cells from the box's corner. No facet may touch more than three cells along an axis.
  struct Probes {
    std::vector<Point> vertices;
    std::vector<std::array<int, 3>> facets;
    std::vector<Point> points;
    std::vector<Entry> entries;
  };
  /// Fluxes and velocities, or the pressures and forces that work on them.
  struct Values {
    std::vector<double> facets;
    std::vector<Point> points;
    std::vector<double> entries;
  };

  explicit FluxLattice(const FluidSettings &fluid_settings) : settings(fluid_settings) {}

  /// Collective. Returns false if the kept field has been lost.
  bool move_to(const FluidMesh &mesh, Probes next);
  /// To call when the fluid's mesh or velocity has been replaced.
  void forget();

  /// Collective. Adds to partial integrals.
  void spread(const Values &loads, Field &force);
  /// Keeps the force that was spread last, alone or added to the one that is kept.
  void keep_force(bool is_added) { keep_in(kept_force, is_added); }

  /// Collective. Spreads that again.
  void spread_kept(Field &force);

  /// Collective.
  Values measure(const Field &velocity);
  /// Keeps the field that was measured last, alone or added to the one that is kept.
  void keep(bool is_added) { keep_in(kept, is_added); }
  Values measure_kept() const { return sample(kept); }

  std::size_t n_nodes() const { return window ? window->n_nodes() : 0; }

private:
  /// Where a tile's entries are in an array.
  struct Layout {
    std::ptrdiff_t origin; ///< of the lattice's node 0, which need not be in the tile
    std::ptrdiff_t y, z;
  };

  /// Where a facet's block of entries starts.
  struct Stamp {
    int facet, tile;
    Index low;
  };

  /// Stamps in a row that touch as many cells along each axis, and so have one kernel.
  struct Run {
    int kind;
    std::size_t first, end;
  };

  Box bound_item(std::size_t item) const;
  std::vector<Box> bound_groups() const;
  void lay_tiles(const FluidMesh &mesh, std::size_t n_items);
  void sort_facets();
  void keep_in(Field &store, bool is_added);
  /// Calls f(facet, visit) for each, where visit(g) calls g(component, its block, terms).
  template <int dim, typename Value, typename Function>
  void for_each_facet(const std::array<Value *, 3> &components, const Function &f) const;
  /// Calls f(component, its block, terms).
  template <int dim, typename Value, typename Function>
  void visit_point(std::size_t point, const std::array<Value *, 3> &components,
                   const Function &f) const;
  template <int dim>
  void add_loads(const Values &loads, Field &forces) const;
  template <int dim>
  void read_fluxes(const Field &fluxes, Values &values) const;
  std::ptrdiff_t offset_of_entry(std::size_t entry) const;
  Values sample(const Field &fluxes) const;

  const FluidSettings &settings;
  Probes probes;

  std::vector<Stamp> stamps;
  std::vector<Run> runs;
  std::vector<int> tile_of; ///< each facet, then each point, then each entry
  std::optional<Window> window;
  std::vector<Layout> layouts;
  std::size_t size_when_grouped = 0;
  Field kept, kept_force;
};

} // namespace immersa
