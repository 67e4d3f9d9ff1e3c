#include <immersa/fluid/mesh/node_space.h>

namespace immersa {

namespace {

/// More than any field has.
constexpr int max_components = 8;

/// Calls f(first term, end of the terms, node, number of components as a constant) for each
/// constrained node.
template <typename Function>
void for_each_constrained(const NodeSpace &space, int n_components, const Function &f) {
  const auto loop = [&](auto n) {
    const NodeSpace::Constraint *terms = space.constraints.data();
    for (std::size_t i = 0; i < space.constrained_nodes.size(); ++i)
      f(terms + space.constraint_starts[i], terms + space.constraint_starts[i + 1],
        space.constrained_nodes[i], n);
  };
  if (n_components == 1)
    loop(std::integral_constant<int, 1>());
  else if (n_components == 2)
    loop(std::integral_constant<int, 2>());
  else if (n_components == 3)
    loop(std::integral_constant<int, 3>());
  else
    loop(n_components);
}

} // namespace

void NodeSpace::make_partial(Field &values) const {
  for (int c = 0; c < values.n_components(); ++c)
    for (const std::uint32_t node : uncounted_nodes)
      values[c][node] = 0;
}

void NodeSpace::assemble(Field &integrals, const Field *scales) const {
  assemble_for_owners(integrals, scales);
  owners_to_copies.copy(integrals.view(), integrals.view());
}

void NodeSpace::assemble_for_owners(Field &integrals, const Field *scales) const {
  const auto pass_on = [&](const auto &scale) {
    for_each_constrained(*this, integrals.n_components(),
                         [&, values = integrals[0], stride = integrals.stride()](
                             auto *first, auto *end, std::uint32_t node, auto n) {
                           double passed[max_components];
                           for (int c = 0; c < n; ++c)
                             passed[c] = std::exchange(values[c * stride + node], 0);
                           for (const Constraint *term = first; term < end; ++term)
                             for (int c = 0; c < n; ++c)
                               values[c * stride + term->master] +=
                                   term->weight * scale(c, term->master) * passed[c];
                         });
  };
  if (scales)
    pass_on([factors = (*scales)[0], stride = scales->n_components() > 1 ? scales->stride() : 0](
                int c, std::uint32_t node) { return factors[c * stride + node]; });
  else
    pass_on([](int, std::uint32_t) { return 1.0; });
  owners_to_copies.add_back(integrals.view(), integrals.view());
}

void NodeSpace::distribute(Field &field) const {
  for_each_constrained(*this, field.n_components(),
                       [values = field[0], stride = field.stride()](auto *first, auto *end,
                                                                    std::uint32_t node, auto n) {
                         double sums[max_components] = {};
                         for (const Constraint *term = first; term < end; ++term)
                           for (int c = 0; c < n; ++c)
                             sums[c] += term->weight * values[c * stride + term->master];
                         for (int c = 0; c < n; ++c)
                           values[c * stride + node] = sums[c];
                       });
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
