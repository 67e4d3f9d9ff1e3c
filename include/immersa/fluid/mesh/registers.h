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

} // namespace immersa
