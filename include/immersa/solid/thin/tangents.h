#pragma once

#include <immersa/mesh/element.h>

namespace immersa {

/// A thin cell's F at rest, from its dX/dxi. In 2D the z axis is a tangent too.
template <typename Number>
Tensor<Number> project_on_tangents(const Tensor<Number> &G, const Element &element) {
  Tensor<Number> projection = identity<Number>();
  for (int k = element.dim; k < element.space_dim; ++k) {
    const Vector<Number> normal{G[0][k], G[1][k], G[2][k]};
    projection = projection - outer(normal, normal);
  }
  return projection;
}

} // namespace immersa
