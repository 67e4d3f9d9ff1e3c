#pragma once

#include <algorithm>
#include <optional>

namespace immersa {

/// This rank's entries of the vectors of one solve. An entry is a number, or a short vector of
/// them.
template <typename Entry>
struct KrylovVectors {
  std::size_t size;
  Entry *solution, *residual;
  Entry *preconditioned, *direction, *image; ///< room for the iteration
};

/// Preconditioned conjugate gradients, from a guess and its residual. Returns the iterations, or
/// nothing if there were too many. The callers compute the products, since they get them cheaply:
///
///     precondition(iteration)  sets `preconditioned`, and returns its product with the residual;
///                              or returns nothing, if the residual is small enough
///     multiply(memory)         sets `image` to the matrix times `direction`, and returns their
///                              product; the direction is `preconditioned` + memory * the last one
template <typename Entry, typename Real = double, typename Precondition, typename Multiply>
std::optional<int> conjugate_gradients(const KrylovVectors<Entry> v, int max_iterations,
                                       const Precondition &precondition, const Multiply &multiply) {
  double previous = 0;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const std::optional<double> product = precondition(iteration);
    if (!product)
      return iteration;
    const Real memory = iteration == 0 ? 0 : *product / previous;
    if (iteration == 0)
      std::copy_n(v.preconditioned, v.size, v.direction);
    else
      for (std::size_t i = 0; i < v.size; ++i)
        v.direction[i] = v.preconditioned[i] + memory * v.direction[i];
    const Real step = *product / multiply(memory);
    for (std::size_t i = 0; i < v.size; ++i) {
      v.solution[i] += step * v.direction[i];
      v.residual[i] -= step * v.image[i];
    }
    previous = *product;
  }
  return {};
}

} // namespace immersa
