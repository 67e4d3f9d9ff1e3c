#pragma once

#include <vector>

namespace immersa {

/// How a step treats viscosity, from `stiffness` = dt * (the largest eigenvalue of nu M^-1 K).
///
/// With g the velocity extrapolated to the end of the step, the viscous term acts on
/// (u_old + g) / 2 + theta * (u_new - g), which is of second order for every theta.
struct ViscousIteration {
  ViscousIteration(double stiffness, bool is_first_step);

  /// 1/2 is Crank-Nicolson. Once that would let the finest modes ring, 9/16 damps them (Ascher,
  /// Ruuth and Wetton 1995), after one step of backward Euler.
  double theta;

  /// Whether the inviscid projection is too poor a preconditioner.
  bool needs_block_solver;

  /// The Chebyshev sweeps that follow the first, plain one: each takes
  /// direction = momentum * direction + gain * residual.
  struct Sweep {
    double momentum, gain;
  };
  std::vector<Sweep> sweeps;

  /// Whether viscosity acts on the extrapolation alone.
  bool is_explicit() const { return sweeps.empty() && !needs_block_solver; }

  /// The relative error of the correction to g, for a mode whose stiffness times theta is x.
  double remaining_error(double x) const;
};

} // namespace immersa
