#pragma once

#include <immersa/fluid/mesh.h>

namespace immersa {

/// The cells of a rank in SIMD batches of one level each, with the gather and scatter that all
/// kernels share. Uniform and refined meshes differ only in how often a batch is a plain row.
class CellLoop {
public:
  /// Where a node of each lane's cell is: at `place` and the following addresses if `place` is not
  /// negative, else at the addresses listed from ~place on.
  using Place = std::int32_t;

  struct Batch {
    int level;
    int n_lanes;
    const Place *velocity;
    const Place *pressure;
  };

  explicit CellLoop(const FluidMesh &mesh);
  CellLoop(const CellLoop &) = delete;
  CellLoop &operator=(const CellLoop &) = delete;

  const std::vector<Batch> &batches() const { return list; }

  /// Spare lanes receive arbitrary finite values.
  template <int n>
  [[gnu::always_inline]] void gather(const Place *nodes, const double *field, Simd *values) const {
#pragma GCC unroll 27
    for (int a = 0; a < n; ++a)
      values[a] = __builtin_expect(nodes[a] >= 0, 1) ? load(field + nodes[a])
                                                     : gather_listed(~nodes[a], field);
  }

  /// Adds to the nodes, `row` of which lie along x in a cell.
  template <int n, int row>
  [[gnu::always_inline]] void scatter_add(const Batch &batch, const Place *nodes,
                                          const Simd *values, double *field) const {
    const Simd mask = masks[batch.n_lanes];
    // The two ends of a row overlap in memory. A load from a pending store stalls, so they are
    // kept as far apart as possible.
#pragma GCC unroll 3
    for (int first = 0; first < row; ++first)
#pragma GCC unroll 9
      for (int a = first; a < n; a += row)
        if (const Place place = nodes[a]; __builtin_expect(place >= 0, 1))
          store(load(field + place) + mask * values[a], field + place);
        else
          scatter_listed(~place, mask * values[a], field);
  }

private:
  [[gnu::always_inline]] Simd gather_listed(int first, const double *field) const {
    Simd v;
    for (int lane = 0; lane < simd_width; ++lane)
      v[lane] = field[addresses[first + lane]];
    return v;
  }

  [[gnu::always_inline]] void scatter_listed(int first, Simd v, double *field) const {
    for (int lane = 0; lane < simd_width; ++lane)
      field[addresses[first + lane]] += v[lane];
  }

  void add_batch(const FluidMesh &mesh, const std::vector<std::size_t> &cells);

  std::vector<Batch> list;
  std::vector<Place> places;
  std::vector<std::uint32_t> addresses;
  Simd masks[simd_width + 1] = {};
};

} // namespace immersa
