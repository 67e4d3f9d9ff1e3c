#include <immersa/coupling/volume/lattice.h>
#include <immersa/coupling/volume/point_sums.h>

namespace immersa {

Lattice::Lattice(const CouplingMethod &coupling_method, Window nodes)
    : source(std::move(nodes)), dim(source.dim) {
  std::size_t end = 0, overhang = 0;
  for (const Tile &tile : source.tiles) {
    Part part{{&coupling_method, tile.first, {}, 1}, {1, 1, 1}, end};
    Layout &layout = part.layout;
    for (int d = 0; d < 3; ++d) {
      if (d < dim)
        part.size[d] = coupling_method.filter(true).step == 1 ? tile.size(dim)[d] : tile.cells[d];
      layout.strides[d] = layout.component_stride;
      layout.component_stride *= part.size[d];
    }
    parts.push_back(part);
    end += dim * layout.component_stride;
    overhang = std::max(overhang, 1 + layout.strides[1] + (dim == 3 ? layout.strides[2] : 0));
    row.resize(std::max<std::size_t>(row.size(), tile.size(dim)[0] + simd_width));
  }
  forces_on_lattice.resize(end + DeltaFunction::max_width * overhang + simd_width);
  velocity_pairs.resize(2 * forces_on_lattice.size());
}

/// Calls f(first entry, filter along x, rows of nodes, their weights, their count) for each row of
/// the lattice.
template <typename Function>
void Lattice::for_each_row(int tile, const Function &f) {
  const auto &[layout, size, start] = parts[tile];
  const NodeBlock block = source.block(tile);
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
                (z.step * k + z.offset + b) * block.size[1] + y.step * j + y.offset + a;
            rows[n] = block[c] + line * block.size[0];
            weights[n] = y.taps[a] * z.taps[b];
          }
        f(start + c * layout.component_stride + j * layout.strides[1] + k * layout.strides[2], x,
          rows, weights, n);
      }
  }
}

void Lattice::push_velocity(const Field &velocity) {
  source.fill(velocity);
  for (std::size_t tile = 0; tile < parts.size(); ++tile)
    push_tile(tile);
}

void Lattice::push_tile(int tile) {
  parts[tile].layout.method->transform(source.block(tile));
  const int length = source.block(tile).size[0], n_entries = parts[tile].size[0];
  double *const sums = row.data();
  for_each_row(tile, [&](std::size_t first, AxisFilter x, double *const *rows,
                         const double *weights, int n) {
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
  source.set_zero();
  for (std::size_t tile = 0; tile < parts.size(); ++tile)
    flush_tile(tile);
  std::fill(forces_on_lattice.begin(), forces_on_lattice.end(), 0.0);
  source.add_to(force);
}

void Lattice::flush_tile(int tile) {
  const int length = source.block(tile).size[0], n_entries = parts[tile].size[0];
  double *const sums = row.data();
  for_each_row(tile, [&](std::size_t first, AxisFilter x, double *const *rows,
                         const double *weights, int n) {
    const double *__restrict in = &forces_on_lattice[first];
    double *__restrict out = sums + x.offset;
    std::fill_n(sums, length + simd_width, 0.0);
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
  parts[tile].layout.method->transform_transposed(source.block(tile));
}

void Lattice::interpolate(int tile, int n, const Simd *points, Simd *velocities) const {
  const Part &part = parts[tile];
  interpolate_at_points(part.layout, dim, &velocity_pairs[2 * part.start], n, points, velocities);
}

void Lattice::spread(int tile, int n, const Simd *points, const Simd *forces) {
  const Part &part = parts[tile];
  spread_from_points(part.layout, dim, n, points, forces, &forces_on_lattice[part.start]);
}

} // namespace immersa
