#pragma once

#include <optional>
#include <vector>

namespace immersa {

/// The generalized conjugate residual method, restarted. It allows a preconditioner that varies,
/// and one that gives the matrix's product with its result on the way. A Vector has add(factor,
/// other).
template <typename Vector>
class ConjugateResiduals {
public:
  /// Adds to `solution` until dot(residual, residual) is below `limit`. Returns the iterations, or
  /// nothing if there were too many. precondition(residual, direction, image) sets the last two.
  template <typename Dot, typename Precondition>
  std::optional<int> solve(Vector &solution, Vector &residual, double limit, int max_iterations,
                           const Dot &dot, const Precondition &precondition) {
    std::vector<Direction> found;
    int iteration = 0;
    for (; dot(residual, residual) > limit; ++iteration) {
      if (iteration == max_iterations) {
        spend(found, solution);
        return {};
      }
      if (found.size() == max_directions)
        spend(found, solution);
      const std::size_t k = found.size();
      if (k == directions.size()) {
        directions.push_back(solution);
        images.push_back(residual);
      }
      precondition(residual, directions[k], images[k]);
      Direction next;
      for (std::size_t j = 0; j < k; ++j) {
        next.overlaps.push_back(dot(images[k], images[j]) / found[j].square);
        images[k].add(-next.overlaps[j], images[j]);
      }
      next.square = dot(images[k], images[k]);
      next.step = dot(residual, images[k]) / next.square;
      residual.add(-next.step, images[k]);
      found.push_back(std::move(next));
    }
    spend(found, solution);
    return iteration;
  }

private:
  static constexpr std::size_t max_directions = 20;

  struct Direction {
    std::vector<double> overlaps; ///< of its image with the earlier ones
    double square = 0, step = 0;
  };

  /// Only the images are made orthogonal. The directions are combined to match here.
  void spend(std::vector<Direction> &found, Vector &solution) const {
    for (; !found.empty(); found.pop_back()) {
      const std::size_t k = found.size() - 1;
      solution.add(found[k].step, directions[k]);
      for (std::size_t j = 0; j < k; ++j)
        found[j].step -= found[k].step * found[k].overlaps[j];
    }
  }

  std::vector<Vector> directions, images; ///< kept from solve to solve, for their memory
};

} // namespace immersa
