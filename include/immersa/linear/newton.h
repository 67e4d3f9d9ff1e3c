#pragma once

#include <optional>
#include <vector>

namespace immersa {

/// Equations r(x) = 0, on vectors in blocks. All ranks must get the same answers.
class NonlinearSystem {
public:
  using Vector = std::vector<std::vector<double>>;

  virtual ~NonlinearSystem() = default;

  /// Returns false if x is not admissible.
  virtual bool evaluate(const Vector &x, Vector &residual) = 0;

  /// Takes the tangent -dr/dx at the x last evaluated, or a matrix like it. Returns false if it is
  /// singular.
  virtual bool linearize(const Vector &x) = 0;

  /// Applies the inverse of the last tangent.
  virtual void solve(Vector &residual_to_change) = 0;

  /// For changes of x. An error of norm 1 is acceptable.
  virtual double dot(const Vector &a, const Vector &b) const = 0;

  /// Whether the residual at the x last evaluated is small enough too.
  virtual bool is_balanced(const Vector & /*residual*/) const { return true; }

  /// What linearize() costs, in iterations.
  virtual double tangent_cost() const = 0;
};

/// Newton's method for a series of like systems. A tangent serves until the iterations that its age
/// has cost would pay for a new one. Anderson's acceleration (1965) makes up for what it lacks.
class Newton {
public:
  /// From a guess. Returns the iterations, or nothing if it fails. The x that it leaves has been
  /// evaluated last, and has that residual.
  std::optional<int> solve(NonlinearSystem &system, NonlinearSystem::Vector &x,
                           NonlinearSystem::Vector &residual);

  /// To call when the tangent is known to have changed much.
  void forget_tangent() { has_tangent = false; }

  struct Counts {
    long iterations = 0, tangents = 0;
  };
  const Counts &counts() const { return totals; }

private:
  bool renew_tangent(NonlinearSystem &system, const NonlinearSystem::Vector &x);
  void note_success(int iterations, bool was_renewed);

  bool has_tangent = false;
  double error_share = 1; ///< of a change, that is expected to be left after it
  int fewest = 0;         ///< iterations of a solve with the present tangent
  double excess = 0;      ///< iterations beyond that, summed
  int extra_patience = 0; ///< iterations to wait, after new tangents have not helped
  Counts totals;
};

} // namespace immersa
