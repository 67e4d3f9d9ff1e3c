#pragma once

#include <immersa/base/unrolled.h>
#include <immersa/fluid/mesh/mesh.h>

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
    bool is_full_row; ///< all lanes are in use, and every node of theirs is in sequence
    const Place *velocity;
    const Place *pressure;
  };

  /// Over all of the rank's cells, or over those `chosen`, which are in order.
  explicit CellLoop(const FluidMesh &mesh);
  CellLoop(const FluidMesh &mesh, const std::vector<std::size_t> &chosen);
  CellLoop(const CellLoop &) = delete;
  CellLoop &operator=(const CellLoop &) = delete;

  const std::vector<Batch> &batches() const { return list; }

  /// One in the lanes that a batch uses, and zero in the others.
  Simd mask_of(const Batch &batch) const { return masks[batch.n_lanes]; }

  /// The values at each node, `row` of which lie along x in a cell. Spare lanes receive arbitrary
  /// finite values.
  template <int n, int row>
  [[gnu::always_inline]] void gather(const Batch &batch, const Place *nodes, const double *field,
                                     Simd *values) const {
    if (__builtin_expect(batch.is_full_row, 1)) {
      UNROLLED
      for (int a = 0; a < n; ++a) {
        values[a] = load(field + (a % row == row - 1 ? nodes[a - (row - 1)] + 1 : nodes[a]));
      }
      return;
    }
    UNROLLED
    for (int a = 0; a < n; ++a) {
      values[a] = __builtin_expect(nodes[a] >= 0, 1) ? load(field + nodes[a])
                                                     : gather_listed(~nodes[a], field);
    }
  }

  /// Adds value(a) to each node a. If `scaled`, it is first multiplied by the node's entry in
  /// `scales`.
  template <int n, int row, bool scaled = false, typename Function>
  [[gnu::always_inline]] void scatter_add(const Batch &batch, const Place *nodes,
                                          const Function &value, double *field,
                                          const double *scales = nullptr) const {
    const auto add_in_sequence = [&](Place place, Simd v) {
      store(load(field + place) + (scaled ? load(scales + place) * v : v), field + place);
    };
    // In a row of cells, each one's right node is the next one's left.
    const auto add_ends = [&](Place place, Simd left, Simd right) {
      add_in_sequence(place, left + shift_up(right, std::make_index_sequence<simd_width - 1>()));
      field[place + simd_width] +=
          (scaled ? scales[place + simd_width] : 1) * right[simd_width - 1];
    };
    if (__builtin_expect(batch.is_full_row, 1)) {
      UNROLLED
      for (int a = 0; a < n; a += row) {
        add_ends(nodes[a], value(a), value(a + row - 1));
        if (row == 3)
          add_in_sequence(nodes[a + 1], value(a + 1));
      }
      return;
    }

    // GCC would otherwise compute the values ahead of both branches, and spill them all.
    asm volatile("" ::: "memory");
    const Simd mask = mask_of(batch);
    const auto add = [&](Place place, Simd v) {
      if (__builtin_expect(place >= 0, 1))
        add_in_sequence(place, v);
      else
        scatter_listed(~place, scaled ? gather_listed(~place, scales) * v : v, field);
    };
    UNROLLED
    for (int a = 0; a < n; a += row) {
      const Simd left = mask * value(a), right = mask * value(a + row - 1);
      if (const Place place = nodes[a];
          __builtin_expect(place >= 0 && nodes[a + row - 1] == place + 1, 1))
        add_ends(place, left, right);
      else {
        add(place, left);
        add(nodes[a + row - 1], right);
      }
      if (row == 3)
        add(nodes[a + 1], mask * value(a + 1));
    }
  }

private:
  template <std::size_t... lanes>
  static Simd shift_up(Simd v, std::index_sequence<lanes...>) {
    return shuffle<simd_width, lanes...>(v, Simd{});
  }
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
