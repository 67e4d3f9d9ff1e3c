#include <immersa/base/unrolled.h>
#include <immersa/coupling/volume/point_sums.h>

namespace immersa {

namespace {

template <int half, std::size_t... i>
inline Simd interleave(Simd a, Simd b, std::index_sequence<i...>) {
  return shuffle<(half * simd_width / 2 + i / 2 + i % 2 * simd_width)...>(a, b);
}

/// Swaps lanes and registers of a square block.
[[gnu::always_inline]] inline void transpose(Simd *block) {
  constexpr auto lanes = std::make_index_sequence<simd_width>();
  UNROLLED
  for (int done = 1; done < simd_width; done *= 2) {
    Simd next[simd_width];
    UNROLLED
    for (int i = 0; i < simd_width / 2; ++i) {
      next[2 * i] = interleave<0>(block[i], block[i + simd_width / 2], lanes);
      next[2 * i + 1] = interleave<1>(block[i], block[i + simd_width / 2], lanes);
    }
    UNROLLED
    for (int i = 0; i < simd_width; ++i)
      block[i] = next[i];
  }
}

/// The weights of one component for a register of points. They are computed across the points;
/// the lattice is then read point by point, a row along x at a time.
template <int dim, int normal_width, int tangential_width, int c>
struct Stencil {
  static constexpr int width(int d) {
    return d >= dim ? 1 : d == c ? normal_width : tangential_width;
  }
  static constexpr int row_length = width(0), n_rows = width(1) * width(2);

  const Simd *along_x;
  double row_weights[n_rows][simd_width];
  int starts[simd_width];

  [[gnu::always_inline]] Stencil(const Lattice::Layout &layout, const AxisWeights (&axes)[dim][2])
      : along_x(axes[0][c != 0].weights) {
    Simd start{};
    UNROLLED
    for (int d = 0; d < dim; ++d)
      start += axes[d][c != d].first * double(layout.strides[d]);
    for (int lane = 0; lane < simd_width; ++lane)
      starts[lane] = start[lane];
    UNROLLED
    for (int r = 0; r < n_rows; ++r) {
      Simd weight = axes[1][c != 1].weights[r % width(1)];
      if constexpr (dim == 3)
        weight *= axes[2][c != 2].weights[r / width(1)];
      store(weight, row_weights[r]);
    }
  }

  static std::size_t row_offset(std::size_t line, std::size_t plane, int r) {
    return r % width(1) * line + r / width(1) * plane;
  }

  [[gnu::always_inline]] void interpolate(const Lattice::Layout &layout, const double *pairs,
                                          Simd *velocities) const {
    constexpr int n_registers = (2 * row_length + simd_width - 1) / simd_width;
    const std::size_t line = 2 * layout.strides[1], plane = 2 * layout.strides[2];
    pairs += 2 * c * layout.component_stride;
    Simd columns[n_registers * simd_width];
    for (int lane = 0; lane < simd_width; ++lane) {
      const double *corner = pairs + 2 * std::size_t(starts[lane]);
      UNROLLED
      for (int k = 0; k < n_registers; ++k) {
        Simd sum = -Simd{};
        UNROLLED
        for (int r = 0; r < n_rows; ++r)
          sum += row_weights[r][lane] * load(corner + row_offset(line, plane, r) + k * simd_width);
        columns[k * simd_width + lane] = sum;
      }
    }
    UNROLLED
    for (int k = 0; k < n_registers; ++k)
      transpose(columns + k * simd_width);
    UNROLLED
    for (int time = 0; time < 2; ++time) {
      Simd sum = -Simd{};
      UNROLLED
      for (int i = 0; i < row_length; ++i)
        sum += along_x[i] * columns[2 * i + time];
      velocities[time * dim + c] = sum;
    }
  }

  [[gnu::always_inline]] void spread(const Lattice::Layout &layout, Simd force,
                                     double *lattice) const {
    constexpr int chunk = std::min(simd_width, 4), n_chunks = (row_length + chunk - 1) / chunk;
    constexpr int n_registers = (row_length + simd_width - 1) / simd_width;
    const std::size_t line = layout.strides[1], plane = layout.strides[2];
    lattice += c * layout.component_stride;
    Simd rows[n_registers * simd_width];
    UNROLLED
    for (int i = 0; i < n_registers * simd_width; ++i)
      rows[i] = i < row_length ? force * along_x[i] : Simd{};
    UNROLLED
    for (int k = 0; k < n_registers; ++k)
      transpose(rows + k * simd_width);
    for (int lane = 0; lane < simd_width; ++lane) {
      UNROLLED
      for (int k = 0; k < n_chunks * chunk; k += chunk) {
        const auto *values =
            reinterpret_cast<const double *>(&rows[k / simd_width * simd_width + lane]);
        const auto row = load<Lanes<chunk>>(values + k % simd_width);
        UNROLLED
        for (int r = 0; r < n_rows; ++r) {
          double *at = lattice + starts[lane] + row_offset(line, plane, r) + k;
          store(load<Lanes<chunk>>(at) + row_weights[r][lane] * row, at);
        }
      }
    }
  }
};

/// Calls f(register, component, stencil).
template <int dim, int normal, int tangential, typename Function>
[[gnu::flatten]] void for_each_stencil(const Lattice::Layout layout, int n, const Simd *points,
                                       const Function &f) {
  AxisWeights axes[dim][2];
  if (normal == DeltaFunction::max_width) // stands in for any narrower stencil too
    std::fill_n(&axes[0][0], 2 * dim, AxisWeights{});
  for (int i = 0; i < n; ++i) {
    for (int d = 0; d < dim; ++d)
      layout.method->compute_weights(points[i * dim + d] - double(layout.first_cell[d]), axes[d][0],
                                     axes[d][1]);
    f(i, 0, Stencil<dim, normal, tangential, 0>(layout, axes));
    f(i, 1, Stencil<dim, normal, tangential, 1>(layout, axes));
    if constexpr (dim == 3)
      f(i, 2, Stencil<dim, normal, tangential, 2>(layout, axes));
  }
}

template <int dim, typename Function>
void with_shape(const Lattice::Layout &layout, int n, const Simd *points, const Function &f) {
  constexpr int widest = DeltaFunction::max_width;
  switch (10 * layout.method->width(true) + layout.method->width(false)) {
  case 43:
    return for_each_stencil<dim, 4, 3>(layout, n, points, f);
  case 44:
    return for_each_stencil<dim, 4, 4>(layout, n, points, f);
  case 33:
    return for_each_stencil<dim, 3, 3>(layout, n, points, f);
  case 32:
    return for_each_stencil<dim, 3, 2>(layout, n, points, f);
  default:
    return for_each_stencil<dim, widest, widest>(layout, n, points, f);
  }
}

} // namespace

void interpolate_at_points(const Lattice::Layout &layout, int dim, const double *pairs, int n,
                           const Simd *points, Simd *velocities) {
  const auto interpolate = [=](int i, int, const auto &stencil) {
    stencil.interpolate(layout, pairs, velocities + 2 * dim * i);
  };
  dim == 2 ? with_shape<2>(layout, n, points, interpolate)
           : with_shape<3>(layout, n, points, interpolate);
}

void spread_from_points(const Lattice::Layout &layout, int dim, int n, const Simd *points,
                        const Simd *forces, double *lattice) {
  const auto spread = [=](int i, int c, const auto &stencil) {
    stencil.spread(layout, forces[dim * i + c], lattice);
  };
  dim == 2 ? with_shape<2>(layout, n, points, spread) : with_shape<3>(layout, n, points, spread);
}

} // namespace immersa
