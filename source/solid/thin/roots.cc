#include <immersa/solid/thin/roots.h>

#include <immersa/solid/mass/mass_solver.h>
#include <immersa/solid/patch.h>

namespace immersa {

Roots::Roots(const SolidPartition &partition, const Constraints &solid_constraints)
    : part(partition), constraints(solid_constraints), volumes(compute_lumped_mass(part)) {
  const int n = part.mesh.element.n_nodes(), dim = part.dim();
  std::map<int, double> shares;
  for (const Patch::Sample &sample : Patch(part.mesh, all_cells(part.mesh)).samples) {
    bool has_held = false;
    for (int i = 0; i < n * dim; ++i)
      has_held =
          has_held || constraints.is_held(part.mesh.nodes_of(sample.cell)[i / dim] * dim + i % dim);
    if (has_held)
      shares[sample.cell] += sample.weight / n;
  }
  cells.assign(shares.begin(), shares.end());
}

template <typename Function>
void Roots::for_each_pair(const Function &f) const {
  const int n = part.mesh.element.n_nodes(), dim = part.dim();
  for (const auto &[cell, share] : cells)
    for (int d = 0; d < dim; ++d) {
      const int *nodes = part.mesh.nodes_of(cell);
      const auto is_free = [&](int node) { return constraints.meets_fluid(node * dim + d); };
      const double n_free = std::count_if(nodes, nodes + n, is_free);
      for (int pair = 0; pair < n * n; ++pair)
        if (const int a = nodes[pair / n], b = nodes[pair % n]; !is_free(a) && is_free(b))
          f(a, b, d, share / (n_free * volumes[b]));
    }
}

void Roots::extend_force(NodalValues &force) const {
  const std::size_t dim = part.dim();
  NodalValues added(force.size());
  for_each_pair([&](int held, int other, int d, double weight) {
    added[held * dim + d] += weight * force[other * dim + d];
  });
  part.sum_shared(added.data(), dim);
  std::transform(added.begin(), added.end(), force.begin(), force.begin(), std::plus<>());
}

void Roots::take_up_flow(NodalValues &velocities, int n_vectors) const {
  const std::size_t width = std::size_t(n_vectors) * part.dim();
  NodalValues added(velocities.size());
  for_each_pair([&](int held, int other, int d, double weight) {
    for (std::size_t c = d; c < width; c += part.dim())
      added[other * width + c] += weight * velocities[held * width + c];
  });
  part.sum_shared(added.data(), width);
  std::transform(added.begin(), added.end(), velocities.begin(), velocities.begin(), std::plus<>());
}

} // namespace immersa
