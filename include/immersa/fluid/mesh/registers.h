#pragma once

#include <immersa/fluid/mesh/field.h>

namespace immersa {

/// Calls f(offset) for each register's worth of each component, with the node as a second offset.
template <typename Function>
void for_each_register(const Field &field, const Function &f) {
  const std::size_t n = field.n_nodes(), stride = field.stride();
  for (int c = 0, n_components = field.n_components(); c < n_components; ++c)
    for (std::size_t node = 0; node < n; node += simd_width)
      f(c * stride + node, node);
}

/// This rank's part of the power of partial integrals, which may be empty.
inline double compute_power(const Field &force, const Field &u) {
  Simd power{};
  for_each_register(
      force, [&](std::size_t i, std::size_t) { power += load(force[0] + i) * load(u[0] + i); });
  return sum_of_lanes(power);
}

} // namespace immersa
