#include <immersa/fluid/solvers/viscous_iteration.h>

#include <algorithm>
#include <cmath>

namespace immersa {

namespace {

using Sweeps = std::vector<ViscousIteration::Sweep>;

/// For the preconditioned eigenvalues 1 + x, 0 <= x <= top. What must be kept small is the error
/// times about x^2, so the interval leaves out the lower eigenvalues. Its start is a fit to the
/// best.
Sweeps chebyshev(int n, double top) {
  const double bottom = 4 * top / (n * n + 4);
  const double center = 1 + (top + bottom) / 2, radius = (top - bottom) / 2;
  Sweeps sweeps;
  for (double rho = radius / center; int(sweeps.size()) < n;) {
    if (sweeps.empty()) {
      sweeps.push_back({0, 1 / center});
      continue;
    }
    const double next = 1 / (2 * center / radius - rho);
    sweeps.push_back({next * rho, 2 * next / radius});
    rho = next;
  }
  return sweeps;
}

double error_after(const Sweeps &sweeps, double x) {
  double error = x, direction = 0;
  for (const auto &[momentum, gain] : sweeps) {
    direction = momentum * direction + gain * (1 + x) * error;
    error -= direction;
  }
  return error;
}

/// The error that the sweeps leave of the extrapolation's, over what would make a mode grow that
/// changes sign at every step.
double instability(const Sweeps &sweeps, double top, double theta) {
  const int n_samples = 8 * (sweeps.size() + 1);
  double worst = 0;
  for (int i = 1; i <= n_samples; ++i) {
    const double x = top * i * i / (n_samples * n_samples);
    const double error = error_after(sweeps, x);
    worst = std::max(worst, std::abs(error) * (1 + 2 * x) / (1 + (2 - 1 / theta) * x));
  }
  return worst;
}

} // namespace

ViscousIteration::ViscousIteration(double stiffness, bool is_first_step)
    : theta(stiffness <= 4  ? 0.5
            : is_first_step ? 1
                            : 9.0 / 16),
      needs_block_solver(stiffness > 100) {
  // The count follows from the spectrum alone: no norm is taken, and all rank counts agree.
  constexpr double margin = 0.25;
  while (!needs_block_solver && instability(sweeps, theta * stiffness, theta) > margin)
    sweeps = chebyshev(sweeps.size() + 1, theta * stiffness);
}

double ViscousIteration::remaining_error(double x) const {
  return needs_block_solver ? 0 : error_after(sweeps, x);
}

} // namespace immersa
