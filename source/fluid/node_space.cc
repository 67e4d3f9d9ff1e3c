#include <immersa/fluid/mesh.h>

namespace immersa {

void NodeSpace::assemble(Field &integrals) const {
  for (int c = 0; c < integrals.n_components(); ++c) {
    double *values = integrals[c];
    for (const Constraint &term : constraints)
      values[term.master] += term.weight * values[term.node];
    for (const std::uint32_t node : constrained_nodes)
      values[node] = 0;
  }
  sum_shared(owners_to_copies, integrals.view());
}

void NodeSpace::distribute(Field &field) const {
  for (int c = 0; c < field.n_components(); ++c) {
    double *values = field[c];
    for (const std::uint32_t node : constrained_nodes)
      values[node] = 0;
    for (const Constraint &term : constraints)
      values[term.node] += term.weight * values[term.master];
  }
}

double NodeSpace::dot(const Field &a, const Field &b, const Field &weights) const {
  Simd sum{};
  for (int c = 0; c < a.n_components(); ++c)
    for (std::size_t i = 0; i < size(); i += simd_width)
      sum += load(weights[0] + i) * load(a[c] + i) * load(b[c] + i);
  return comm.sum(sum_of_lanes(sum));
}

} // namespace immersa
