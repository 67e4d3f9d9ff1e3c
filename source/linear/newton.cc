#include <immersa/linear/newton.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace immersa {

namespace {

using Vector = NonlinearSystem::Vector;

/// a = own * a + factor * b
void combine(Vector &a, double own, double factor, const Vector &b) {
  for (std::size_t block = 0; block < a.size(); ++block)
    for (std::size_t i = 0; i < a[block].size(); ++i)
      a[block][i] = own * a[block][i] + factor * b[block][i];
}

Vector difference(Vector a, const Vector &b) {
  combine(a, 1, -1, b);
  return a;
}

/// Combines the iterates so far into the one whose change would be least.
class Acceleration {
public:
  explicit Acceleration(const NonlinearSystem &equations) : system(equations) {}

  /// The iterate that follows x, whose plain change is `change`.
  Vector propose(const Vector &x, Vector change) {
    Vector next = x;
    combine(next, 1, 1, change);
    if (!last_next.empty())
      learn(difference(change, last_change), difference(next, last_next));
    last_next = next;
    for (const Pair &pair : pairs)
      combine(next, 1, -system.dot(pair.change, change), pair.next);
    last_change = std::move(change);
    return next;
  }

  void clear() {
    pairs.clear();
    last_next.clear();
  }

private:
  /// Differences between iterations, combined so that the changes are orthonormal.
  struct Pair {
    Vector change, next;
  };

  void learn(Vector change, Vector next) {
    constexpr std::size_t max_pairs = 40;
    const double before = system.dot(change, change);
    for (const Pair &pair : pairs) {
      const double overlap = system.dot(pair.change, change);
      combine(change, 1, -overlap, pair.change);
      combine(next, 1, -overlap, pair.next);
    }
    const double square = pairs.empty() ? before : system.dot(change, change);
    // What is all but dependent shows the nonlinearity, and nothing of the tangent.
    if (!(square > 1e-6 * before) || pairs.size() == max_pairs) {
      pairs.clear();
      return;
    }
    combine(change, 1 / std::sqrt(square), 0, change);
    combine(next, 1 / std::sqrt(square), 0, next);
    pairs.push_back({std::move(change), std::move(next)});
  }

  const NonlinearSystem &system;
  std::vector<Pair> pairs;
  Vector last_change, last_next;
};

/// Moves x back towards `from` until it is admissible. Returns how often, or nothing.
std::optional<int> retreat(NonlinearSystem &system, const Vector &from, Vector &x,
                           Vector &residual) {
  constexpr int max_halvings = 5;
  for (int halvings = 0; halvings <= max_halvings; ++halvings) {
    if (system.evaluate(x, residual))
      return halvings;
    combine(x, 0.5, 0.5, from);
  }
  return {};
}

} // namespace

bool Newton::renew_tangent(NonlinearSystem &system, const Vector &x) {
  ++totals.tangents;
  excess = fewest = 0;
  has_tangent = system.linearize(x);
  return has_tangent;
}

void Newton::note_success(int iterations, bool was_renewed) {
  if (!was_renewed) {
    fewest = fewest == 0 ? iterations : std::min(fewest, iterations);
    excess += iterations - fewest + (iterations > 1 ? 0.1 : 0);
  }
}

std::optional<int> Newton::solve(NonlinearSystem &system, Vector &x, Vector &residual) {
  constexpr int max_iterations = 200, max_tangents = 12;
  residual.resize(x.size());
  Vector last_x, change;
  const auto find_change = [&] {
    change = residual;
    system.solve(change);
    return std::sqrt(system.dot(change, change));
  };
  const double cost = system.tangent_cost();
  int n_tangents = !has_tangent || excess > cost;
  if (!system.evaluate(x, residual) || (n_tangents > 0 && !renew_tangent(system, x)))
    return {};

  Acceleration acceleration(system);
  double last_size = 0;
  int age = 0; // iterations with this tangent, in this solve
  bool is_fresh = n_tangents > 0, was_renewed = false;
  // An old measurement counts for less and less (Hairer and Wanner 1996).
  error_share = std::pow(std::max(error_share, 1e-6), 0.9);
  for (int iteration = 1; iteration <= max_iterations; ++iteration, ++age) {
    ++totals.iterations;
    double size = find_change();
    const double rate = age > 0 && size > 0 ? size / last_size : 0;
    // Where new tangents have not helped, the acceleration needs a second iterate to do better.
    const bool diverges = !(rate < (age != 1 ? 3 : extra_patience == 0 ? 0.8 : 30));
    const int patience = std::clamp<int>(cost, 2, 12) + extra_patience;
    if (size > 1e-3 && (diverges || (age >= patience && rate * size > 1))) {
      // A step with a fresh tangent is Newton's own, and is kept.
      if (!(rate < 3) && !(is_fresh && age == 1)) {
        x = last_x;
        system.evaluate(x, residual);
        find_change();
      }
      const Vector with_old = std::exchange(change, {});
      if (++n_tangents > max_tangents || !renew_tangent(system, x))
        break;
      size = find_change();
      const Vector gain = difference(change, with_old);
      const bool has_helped = system.dot(gain, gain) > 0.01 * size * size;
      extra_patience = has_helped ? extra_patience / 2 : std::min(2 * extra_patience + 4, 60);
      acceleration.clear();
      age = 0;
      is_fresh = was_renewed = true;
      error_share = 1;
    } else if (age > 0)
      error_share = rate / std::max(1 - rate, 0.1);
    if (!std::isfinite(size))
      break;

    last_size = size;
    last_x = std::move(x);
    x = acceleration.propose(last_x, change);
    const std::optional<int> halvings = retreat(system, last_x, x, residual);
    if (!halvings)
      break;
    if (*halvings > 0)
      acceleration.clear();
    // Unless the error shrinks tenfold, extrapolating to the next guess would let it grow.
    const bool has_shrunk = iteration > 1 || error_share < 0.1 || size < 0.01;
    if (*halvings == 0 && size * error_share <= 1 && has_shrunk &&
        (size < 1e-3 || system.is_balanced(residual))) {
      note_success(iteration, was_renewed);
      return iteration;
    }
  }
  has_tangent = false;
  error_share = 1;
  extra_patience = 0;
  return {};
}

} // namespace immersa
