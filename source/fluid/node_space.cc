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
  // Two sums, since one would wait for its own additions. The zeros after each component leave
  // room for the second register.
  Simd sums[2] = {};
  for (int c = 0; c < a.n_components(); ++c) {
    const double *w = weights[0], *x = a[c], *y = b[c];
    for (std::size_t i = 0, n = size(); i < n; i += 2 * simd_width)
      for (int k = 0; k < 2; ++k) {
        const std::size_t at = i + k * simd_width;
        sums[k] += load(w + at) * load(x + at) * load(y + at);
      }
  }
  return comm.sum(sum_of_lanes(sums[0] + sums[1]));
}

} // namespace immersa
