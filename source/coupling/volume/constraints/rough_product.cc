#include <immersa/coupling/volume/constraints/rough_product.h>

namespace immersa {

namespace {

/// The lanes beyond the dimension get the next entries, which the inverse mass then cancels.
Singles<4> read_row(const float *entries) {
  Singles<4> row;
  std::memcpy(&row, entries, sizeof row);
  return row;
}

} // namespace

RoughProduct::RoughProduct(const SolidPartition &partition, const VolumeModes &volume_modes)
    : part(partition), modes(volume_modes), entries(modes.list_entries()), shared(part) {}

void RoughProduct::set_inverse_mass(const NodalValues &W) {
  double largest = 0;
  for (const double value : W)
    largest = std::max(largest, value);
  largest = part.comm.max(largest);
  const double volume = largest > 0 ? 1 / largest : 1;
  area = std::pow(volume, 1 - 1.0 / part.dim());
  root = area / std::sqrt(volume);
  forces.resize(part.n_nodes());
  inverse_mass.assign(part.n_nodes(), Row{});
  for (std::size_t i = 0; i < W.size(); ++i)
    inverse_mass[i / part.dim()][i % part.dim()] = float(volume * W[i]);
  forget_matrices();
}

template <int dim, int n_modes>
void RoughProduct::copy_matrices() {
  constexpr int per_node = dim * n_modes;
  const std::size_t per_cell = std::size_t(part.mesh.element.n_nodes()) * per_node;
  const double scale = 1 / area;
  matrices.resize(part.mesh.n_cells() * per_cell + 4);
  modes.for_each_batch([&](const CellBatch &batch, const Simd *from) {
    float *to[simd_width]; // spare lanes repeat a cell, so they are written first
    for (int lane = 0; lane < simd_width; ++lane)
      to[lane] = &matrices[batch.cells[lane] * per_cell];
    for (std::size_t first = 0; first < per_cell; first += per_node) {
      Singles<simd_width> node[per_node];
      UNROLLED
      for (int i = 0; i < per_node; ++i) {
        node[i] = __builtin_convertvector(scale * from[first + i % dim * n_modes + i / dim],
                                          Singles<simd_width>);
      }
      UNROLLED
      for (int lane = simd_width - 1; lane >= 0; --lane) {
        UNROLLED
        for (int i = 0; i < per_node; ++i) {
          to[lane][first + i] = node[i][lane];
        }
      }
    }
  });
  has_matrices = true;
}

template <int dim, int n_modes>
void RoughProduct::compute_forces(const Values &pressure, double factor) {
  if (!has_matrices)
    copy_matrices<dim, n_modes>();
  const int n_nodes = part.mesh.element.n_nodes();
  Row *const sums = forces.data();
  std::fill_n(reinterpret_cast<float *>(sums), 4 * forces.size(), 0.0F);
  const float *matrix = matrices.data();
  const int *node = part.mesh.cell_nodes.data();
  for (std::size_t first = 0; first < entries.size(); first += n_modes) {
    Row p[n_modes];
    for (int k = 0; k < n_modes; ++k)
      p[k] = drop_tiny(float(factor * pressure[entries[first + k]])) - Row{};
    for (const int *end = node + n_nodes; node < end; ++node) {
      Row force = -Row{};
      for (int k = 0; k < n_modes; ++k, matrix += dim)
        force += p[k] * read_row(matrix);
      sums[*node] += force;
    }
  }
  shared.sum(sums);
}

/// Backwards, since the last cells are still in the cache.
template <int dim, int n_modes>
void RoughProduct::compute_rates(double factor, Values &rates) const {
  const int n_nodes = part.mesh.element.n_nodes();
  for (int cell = part.mesh.n_cells() - 1; cell >= 0; --cell) {
    const float *matrix = &matrices[std::size_t(cell) * n_nodes * dim * n_modes];
    const int *nodes = &part.mesh.cell_nodes[std::size_t(cell) * n_nodes];
    Row sums[n_modes] = {};
    for (int a = 0; a < n_nodes; ++a)
      for (int k = 0; k < n_modes; ++k, matrix += dim)
        sums[k] += forces[nodes[a]] * read_row(matrix);
    for (int k = 0; k < n_modes; ++k)
      rates[entries[std::size_t(cell) * n_modes + k]] +=
          factor * (sums[k][0] + sums[k][1] + sums[k][2]);
  }
}

void RoughProduct::multiply(const Values &pressure, double size, Values &rates) {
  rates.assign(modes.size(), 0);
  modes.with_sizes([&](auto dim, auto n_modes) {
    compute_forces<dim(), n_modes()>(pressure, root / size);
    for (std::size_t node = 0; node < forces.size(); ++node)
      forces[node] *= inverse_mass[node];
    compute_rates<dim(), n_modes()>(root * size, rates);
  });
  modes.sum_shared(rates.data());
}

void RoughProduct::add_force(const Values &pressure, double size, NodalValues &force) {
  modes.with_sizes([&](auto dim, auto n_modes) {
    compute_forces<dim(), n_modes()>(pressure, root / size);
    const double factor = area * size / root;
    for (std::size_t node = 0; node < forces.size(); ++node)
      for (int d = 0; d < dim(); ++d)
        force[node * dim() + d] += factor * forces[node][d];
  });
}

} // namespace immersa
