#pragma once

#include <immersa/solid/partition.h>

#include <memory>

namespace immersa {

/// Inverts the mass matrix of a solid (of unit density) for several components at once.
class MassSolver {
public:
  virtual ~MassSolver() = default;

  /// Collective. `right_hand_side` is complete at shared nodes. `solution` holds a guess on entry.
  /// Both have `n_components` values a node, at most 8. The tolerance is relative to the solution,
  /// and runs on different rank counts differ by about as much.
  void solve(const NodalValues &right_hand_side, NodalValues &solution, int n_components,
             double tolerance = strict) const {
    solve_to(tolerance, right_hand_side, solution, n_components);
  }

  /// The second serves where a projection follows, which leaves a larger error of its own.
  static constexpr double strict = 1e-8, rough = 1e-6;

private:
  virtual void solve_to(double tolerance, const NodalValues &right_hand_side, NodalValues &solution,
                        int n_components) const = 0;
};

/// Collective. The consistent matrix is factored if one rank has it all and the factor is sparse;
/// otherwise it is inverted by conjugate gradients. The partition must outlive the solver.
std::unique_ptr<MassSolver> make_mass_solver(const SolidPartition &part, bool lumped);

} // namespace immersa
