#include <immersa/coupling/lattice.h>
#include <immersa/coupling/point_sums.h>

namespace immersa {

Lattice::Lattice(const CouplingMethod &coupling_method, Window nodes)
    : source(std::move(nodes)), layout{&coupling_method, source.first, {}, 1},
      dim(source.nodes.n_components()), row(source.size[0] + simd_width) {
  for (int d = 0; d < 3; ++d) {
    if (d < dim)
      size[d] = coupling_method.filter(true).step == 1 ? source.size[d] : source.cells[d];
    layout.strides[d] = layout.component_stride;
    layout.component_stride *= size[d];
  }
  const std::size_t overhang =
      DeltaFunction::max_width * (1 + layout.strides[1] + (dim == 3 ? layout.strides[2] : 0)) +
      simd_width;
  forces_on_lattice.resize(dim * layout.component_stride + overhang);
  velocity_pairs.resize(2 * forces_on_lattice.size());
}

/// Calls f(first entry, filter along x, rows of nodes, their weights, their count) for each row of
/// the lattice.
template <typename Function>
void Lattice::for_each_row(const Function &f) {
  for (int c = 0; c < dim; ++c) {
    const AxisFilter x = layout.method->filter(c == 0), y = layout.method->filter(c == 1);
    const AxisFilter z = dim == 3 ? layout.method->filter(c == 2) : AxisFilter{1, 0, 1, {1, 0, 0}};
    for (int k = 0; k < size[2]; ++k)
      for (int j = 0; j < size[1]; ++j) {
        double *rows[9], weights[9];
        int n = 0;
        for (int b = 0; b < z.n_taps; ++b)
          for (int a = 0; a < y.n_taps; ++a, ++n) {
            const std::size_t line =
                (z.step * k + z.offset + b) * source.size[1] + y.step * j + y.offset + a;
            rows[n] = source.nodes[c] + line * source.size[0];
            weights[n] = y.taps[a] * z.taps[b];
          }
        f(c * layout.component_stride + j * layout.strides[1] + k * layout.strides[2], x, rows,
          weights, n);
      }
  }
}

void Lattice::push_velocity(const Field &velocity) {
  source.fill(velocity);
  layout.method->transform(source.nodes, source.size, source.h);
  const int length = source.size[0], n_entries = size[0];
  double *const sums = row.data();
  for_each_row(
      [&](std::size_t first, AxisFilter x, double *const *rows, const double *weights, int n) {
        for (int i = 0; i < length; i += simd_width) {
          Simd sum{};
          for (int r = 0; r < n; ++r)
            sum += weights[r] * load(rows[r] + i);
          store(sum, sums + i);
        }
        double *__restrict pairs = &velocity_pairs[2 * first];
        const double *__restrict in = sums + x.offset;
        if (x.step == 1)
          for (int i = 0; i < n_entries; ++i)
            pairs[2 * i] = std::exchange(pairs[2 * i + 1], in[i]);
        else
          for (int i = 0; i < n_entries; ++i)
            pairs[2 * i] =
                std::exchange(pairs[2 * i + 1], x.taps[0] * in[2 * i] + x.taps[1] * in[2 * i + 1] +
                                                    x.taps[2] * in[2 * i + 2]);
      });
}

void Lattice::flush_forces(Field &force) {
  source.nodes.set_zero();
  const int length = source.size[0], n_entries = size[0];
  double *const sums = row.data();
  for_each_row(
      [&](std::size_t first, AxisFilter x, double *const *rows, const double *weights, int n) {
        const double *__restrict in = &forces_on_lattice[first];
        double *__restrict out = sums + x.offset;
        std::fill(row.begin(), row.end(), 0.0);
        if (x.step == 1)
          std::copy_n(in, n_entries, out);
        else {
          out[0] = x.taps[0] * in[0];
          for (int i = 0; i < n_entries; ++i) {
            out[2 * i + 1] = x.taps[1] * in[i];
            out[2 * i + 2] = x.taps[2] * in[i] + x.taps[0] * in[i + 1];
          }
          out[2 * n_entries] = x.taps[2] * in[n_entries - 1];
        }
        for (int r = 0; r < n; ++r)
          for (int i = 0; i < length; i += simd_width)
            store(load(rows[r] + i) + weights[r] * load(sums + i), rows[r] + i);
      });
  std::fill(forces_on_lattice.begin(), forces_on_lattice.end(), 0.0);
  layout.method->transform_transposed(source.nodes, source.size, source.h);
  source.add_to(force);
}

void Lattice::interpolate(int n, const Simd *points, Simd *velocities) const {
  interpolate_at_points(layout, dim, velocity_pairs.data(), n, points, velocities);
}

void Lattice::spread(int n, const Simd *points, const Simd *forces) {
  spread_from_points(layout, dim, n, points, forces, forces_on_lattice.data());
}

} // namespace immersa
