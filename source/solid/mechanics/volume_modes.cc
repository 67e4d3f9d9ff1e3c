#include <immersa/solid/cell_gradients.h>
#include <immersa/solid/mechanics/volume_modes.h>

namespace immersa {

VolumeModes::VolumeModes(const SolidPartition &partition)
    : part(partition), is_continuous(part.mesh.element.simplex),
      modes_per_cell(is_continuous || part.mesh.element.degree == 2 ? part.dim() + 1 : 1) {
  values_per_node = part.mesh.is_thin() ? 0 : 1;
  make_tables(std::vector<int>(part.mesh.n_cells(), values_per_node - 1));
}

VolumeModes::VolumeModes(const SolidPartition &partition, const std::vector<int> &cell_groups,
                         int n_groups)
    : part(partition), is_continuous(true), modes_per_cell(part.mesh.element.corners.size()),
      values_per_node(n_groups) {
  make_tables(cell_groups);
}

void VolumeModes::make_tables(const std::vector<int> &cell_groups) {
  const Element &element = part.mesh.element;
  rule = element.quadrature();
  shapes = element.tabulate(rule.points);
  functions = tabulate(rule.points);

  std::vector<int> cells;
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell)
    if (cell_groups[cell] >= 0)
      cells.push_back(cell);
  batches = make_batches(cells, element.n_nodes(), part.mesh.cell_nodes);
  matrices.resize(batches.size() * element.n_nodes() * part.dim() * modes_per_cell);
  entries.resize(batches.size() * modes_per_cell);
  for (std::size_t i = 0; i < entries.size(); ++i)
    for (int lane = 0; lane < simd_width; ++lane) {
      const CellBatch &batch = batches[i / modes_per_cell];
      entries[i][lane] =
          is_continuous ? batch.nodes[element.corners[i % modes_per_cell]][lane] * values_per_node +
                              cell_groups[batch.cells[lane]]
                        : i * simd_width + lane;
    }
  deformed_volumes.resize(is_continuous ? std::size_t(part.n_nodes()) * values_per_node
                                        : entries.size() * simd_width);
}

std::vector<double> VolumeModes::tabulate(const std::vector<Point> &points) const {
  if (is_continuous)
    return part.mesh.element.with_degree(1).tabulate(points).values;
  std::vector<double> values;
  for (const Point &point : points)
    for (int k = 0; k < modes_per_cell; ++k)
      values.push_back(k == 0 ? 1 : point[k - 1] - 0.5);
  return values;
}

std::vector<int> VolumeModes::list_entries() const {
  std::vector<int> list(std::size_t(part.mesh.n_cells()) * modes_per_cell, -1);
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const CellBatch &batch = batches[i / modes_per_cell];
    for (int lane = 0; lane < batch.n_lanes; ++lane)
      list[std::size_t(batch.cells[lane]) * modes_per_cell + i % modes_per_cell] = entries[i][lane];
  }
  return list;
}

inline Simd VolumeModes::gather(std::size_t batch, int mode, const Values &values) const {
  if (!is_continuous)
    return load(&values[(batch * modes_per_cell + mode) * simd_width]);
  Simd lanes;
  for (int lane = 0; lane < simd_width; ++lane)
    lanes[lane] = values[entries[batch * modes_per_cell + mode][lane]];
  return lanes;
}

inline void VolumeModes::scatter_add(std::size_t batch, int mode, Simd lanes,
                                     Values &values) const {
  if (is_continuous)
    for (int lane = 0; lane < simd_width; ++lane)
      values[entries[batch * modes_per_cell + mode][lane]] += lanes[lane];
  else
    store(gather(batch, mode, values) + lanes,
          &values[(batch * modes_per_cell + mode) * simd_width]);
}

void VolumeModes::sum_shared(double *values) const {
  if (is_continuous && values_per_node > 0)
    part.sum_shared(values, values_per_node);
}

/// With G = dx/dxi, a volume is the integral of q det G over the unit cell, and its derivative by a
/// node that of q cof(G) grad N.
template <int dim, int n_modes>
void VolumeModes::compute_batch(std::size_t batch, const NodalValues &positions) {
  const int n_points = rule.size();
  const Simd mask = batches[batch].mask();
  Simd x[max_cell_nodes * dim], sizes[max_cell_points];
  batches[batch].gather<dim>(positions.data(), x);
  CellSlopes<dim> areas, fluxes;
  differentiate_in_cell<dim>(shapes, x, areas);
  for (int q = 0; q < n_points; ++q) {
    const Tensor<Simd> G = make_tensor<Simd>(
        [&](int i, int j) { return i < dim && j < dim ? areas[i][j][q] : broadcast(i == j); });
    const Tensor<Simd> area = rule.weights[q] * mask * cofactor(G);
    sizes[q] = G[0][0] * area[0][0] + G[0][1] * area[0][1] + G[0][2] * area[0][2];
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        areas[i][j][q] = area[i][j];
  }
  for (int k = 0; k < n_modes; ++k) {
    Simd volume{};
    for (int q = 0; q < n_points; ++q) {
      const double function = functions[q * n_modes + k];
      volume += function * sizes[q];
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          fluxes[i][j][q] = function * areas[i][j][q];
    }
    scatter_add(batch, k, volume, deformed_volumes);
    sum_against_gradients<dim>(shapes, fluxes,
                               &matrices[batch * shapes.n_nodes * dim * n_modes + k], n_modes);
  }
}

void VolumeModes::move_to(const NodalValues &displacement) {
  NodalValues positions = displacement;
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(positions, node, part.mesh.nodes[node]);
  deformed_volumes.assign(size(), 0);
  with_sizes([&](auto dim, auto n_modes) {
    for (std::size_t batch = 0; batch < batches.size(); ++batch)
      compute_batch<dim(), n_modes()>(batch, positions);
  });
  sum_shared(deformed_volumes.data());
}

void VolumeModes::compute_rates(const NodalValues &velocity, Values &rates) const {
  rates.assign(size(), 0);
  with_sizes([&](auto dim, auto n_modes) {
    const Simd *entry = matrices.data();
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
      Simd nodal[max_cell_nodes * dim()], sums[n_modes()] = {};
      batches[batch].gather<dim()>(velocity.data(), nodal);
      for (int i = 0; i < shapes.n_nodes * dim(); ++i, entry += n_modes())
        for (int k = 0; k < n_modes(); ++k)
          sums[k] += entry[k] * nodal[i];
      for (int k = 0; k < n_modes(); ++k)
        scatter_add(batch, k, sums[k], rates);
    }
  });
  sum_shared(rates.data());
}

void VolumeModes::compute_force(const Values &pressure, NodalValues &force) const {
  force.assign(std::size_t(part.n_nodes()) * part.dim(), 0);
  with_sizes([&](auto dim, auto n_modes) {
    const Simd *entry = matrices.data();
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
      Simd nodal[max_cell_nodes * dim()], p[n_modes()];
      for (int k = 0; k < n_modes(); ++k)
        p[k] = gather(batch, k, pressure);
      for (int i = 0; i < shapes.n_nodes * dim(); ++i, entry += n_modes()) {
        nodal[i] = entry[0] * p[0];
        for (int k = 1; k < n_modes(); ++k)
          nodal[i] += entry[k] * p[k];
      }
      batches[batch].scatter_add<dim()>(nodal, force.data());
    }
  });
  part.sum_shared(force.data(), part.dim());
}

VolumeModes::Values VolumeModes::compute_diagonal(const NodalValues &W) const {
  Values diagonal(size());
  with_sizes([&](auto dim, auto n_modes) {
    const Simd *entry = matrices.data();
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
      Simd weights[max_cell_nodes * dim()], sums[n_modes()] = {};
      batches[batch].gather<dim()>(W.data(), weights);
      for (int i = 0; i < shapes.n_nodes * dim(); ++i, entry += n_modes())
        for (int k = 0; k < n_modes(); ++k)
          sums[k] += entry[k] * entry[k] * weights[i];
      for (int k = 0; k < n_modes(); ++k)
        scatter_add(batch, k, sums[k], diagonal);
    }
  });
  sum_shared(diagonal.data());
  return diagonal;
}

double VolumeModes::dot(const Values &a, const Values &b) const {
  if (is_continuous) {
    double sum = 0;
    for (std::size_t i = 0; i < size(); ++i)
      sum += is_owned(i) ? a[i] * b[i] : 0;
    return part.comm.sum(sum);
  }
  Simd sums{};
  for (std::size_t i = 0; i < size(); i += simd_width)
    sums += load(&a[i]) * load(&b[i]);
  return part.comm.sum(sum_of_lanes(sums));
}

std::vector<double> VolumeModes::evaluate_in_cells(const Values &pressure) const {
  const int n_summed = is_continuous ? modes_per_cell : 1; // the slopes vanish in the middle
  std::vector<double> values(part.mesh.n_cells());
  for (std::size_t batch = 0; batch < batches.size(); ++batch)
    for (int k = 0; k < n_summed; ++k) {
      const Simd lanes = gather(batch, k, pressure);
      for (int lane = 0; lane < batches[batch].n_lanes; ++lane)
        values[batches[batch].cells[lane]] += lanes[lane] / n_summed;
    }
  return values;
}

} // namespace immersa
