#include <immersa/solid/constraints/volume_modes.h>

#include <numeric>

namespace immersa {

namespace {

constexpr int max_nodes = 27, max_points = 27;

template <int n>
using Constant = std::integral_constant<int, n>;

} // namespace

VolumeModes::VolumeModes(const SolidPartition &partition)
    : part(partition), is_continuous(part.mesh.element.simplex),
      modes_per_cell(is_continuous || part.mesh.element.degree == 2 ? part.dim() + 1 : 1),
      rule(part.mesh.element.quadrature()), shapes(part.mesh.element.tabulate(rule.points)) {
  const Element &element = part.mesh.element;
  if (is_continuous)
    functions = element.with_degree(1).tabulate(rule.points).values;
  else
    for (const Point &point : rule.points)
      for (int k = 0; k < modes_per_cell; ++k)
        functions.push_back(k == 0 ? 1 : point[k - 1] - 0.5);

  std::vector<int> cells(part.mesh.n_cells());
  std::iota(cells.begin(), cells.end(), 0);
  batches = make_batches(cells, element.n_nodes(), part.mesh.cell_nodes);
  matrices.resize(batches.size() * element.n_nodes() * part.dim() * modes_per_cell);
  deformed_volumes.resize(is_continuous ? part.n_nodes()
                                        : batches.size() * modes_per_cell * simd_width);
}

template <typename Function>
void VolumeModes::with_sizes(const Function &f) const {
  if (part.dim() == 2)
    modes_per_cell == 1 ? f(Constant<2>(), Constant<1>()) : f(Constant<2>(), Constant<3>());
  else
    modes_per_cell == 1 ? f(Constant<3>(), Constant<1>()) : f(Constant<3>(), Constant<4>());
}

/// A continuous function has the number of its node, and a simplex lists its corners first.
inline Simd VolumeModes::gather(std::size_t batch, int mode, const Values &values) const {
  if (!is_continuous)
    return load(&values[(batch * modes_per_cell + mode) * simd_width]);
  Simd lanes;
  for (int lane = 0; lane < simd_width; ++lane)
    lanes[lane] = values[batches[batch].nodes[mode][lane]];
  return lanes;
}

inline void VolumeModes::scatter_add(std::size_t batch, int mode, Simd lanes,
                                     Values &values) const {
  if (is_continuous)
    for (int lane = 0; lane < simd_width; ++lane)
      values[batches[batch].nodes[mode][lane]] += lanes[lane];
  else
    store(gather(batch, mode, values) + lanes,
          &values[(batch * modes_per_cell + mode) * simd_width]);
}

void VolumeModes::sum_shared(Values &values) const {
  if (is_continuous)
    part.sum_shared(values.data(), 1);
}

/// With G = dx/dxi, a volume is the integral of q det G over the unit cell, and its derivative by a
/// node that of q cof(G) grad N.
template <int dim, int n_modes>
void VolumeModes::compute_batch(std::size_t batch, const NodalValues &positions) {
  const int n_nodes = shapes.n_nodes;
  const Simd mask = batches[batch].mask();
  Simd x[max_nodes * dim], volume[n_modes] = {};
  Tensor<Simd> areas[max_points];
  batches[batch].gather<dim>(positions.data(), x);
  for (int q = 0; q < rule.size(); ++q) {
    Tensor<Simd> G{};
    if (dim == 2)
      G[2][2] = broadcast(1);
    for (int a = 0; a < n_nodes; ++a)
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          G[i][j] += x[a * dim + i] * shapes.gradients[q * n_nodes + a][j];
    const Simd weight = rule.weights[q] * mask;
    areas[q] = weight * cofactor(G);
    for (int k = 0; k < n_modes; ++k)
      volume[k] += functions[q * n_modes + k] * weight * determinant(G);
  }
  for (int k = 0; k < n_modes; ++k)
    scatter_add(batch, k, volume[k], deformed_volumes);

  for (int a = 0; a < n_nodes; ++a) {
    Simd sums[dim * n_modes] = {};
    for (int q = 0; q < rule.size(); ++q)
      for (int i = 0; i < dim; ++i) {
        Simd derivative{};
        for (int j = 0; j < dim; ++j)
          derivative += areas[q][i][j] * shapes.gradients[q * n_nodes + a][j];
        for (int k = 0; k < n_modes; ++k)
          sums[i * n_modes + k] += functions[q * n_modes + k] * derivative;
      }
    std::copy_n(sums, dim * n_modes, &matrices[(batch * n_nodes + a) * dim * n_modes]);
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
  sum_shared(deformed_volumes);
}

void VolumeModes::compute_rates(const NodalValues &velocity, Values &rates) const {
  rates.assign(size(), 0);
  with_sizes([&](auto dim, auto n_modes) {
    const Simd *entry = matrices.data();
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
      Simd nodal[max_nodes * dim()], sums[n_modes()] = {};
      batches[batch].gather<dim()>(velocity.data(), nodal);
      for (int i = 0; i < shapes.n_nodes * dim(); ++i, entry += n_modes())
        for (int k = 0; k < n_modes(); ++k)
          sums[k] += entry[k] * nodal[i];
      for (int k = 0; k < n_modes(); ++k)
        scatter_add(batch, k, sums[k], rates);
    }
  });
  sum_shared(rates);
}

void VolumeModes::compute_force(const Values &pressure, NodalValues &force) const {
  force.assign(std::size_t(part.n_nodes()) * part.dim(), 0);
  with_sizes([&](auto dim, auto n_modes) {
    const Simd *entry = matrices.data();
    for (std::size_t batch = 0; batch < batches.size(); ++batch) {
      Simd nodal[max_nodes * dim()], p[n_modes()];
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
      Simd weights[max_nodes * dim()], sums[n_modes()] = {};
      batches[batch].gather<dim()>(W.data(), weights);
      for (int i = 0; i < shapes.n_nodes * dim(); ++i, entry += n_modes())
        for (int k = 0; k < n_modes(); ++k)
          sums[k] += entry[k] * entry[k] * weights[i];
      for (int k = 0; k < n_modes(); ++k)
        scatter_add(batch, k, sums[k], diagonal);
    }
  });
  sum_shared(diagonal);
  return diagonal;
}

double VolumeModes::dot(const Values &a, const Values &b) const {
  if (is_continuous) {
    double sum = 0;
    for (std::size_t i = 0; i < size(); ++i)
      sum += part.owns_node[i] ? a[i] * b[i] : 0;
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
