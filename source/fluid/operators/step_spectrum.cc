#include <immersa/fluid/operators/convection.h>
#include <immersa/fluid/operators/line_matrices.h>
#include <immersa/fluid/operators/step_spectrum.h>
#include <immersa/fluid/solvers/viscous_iteration.h>

#include <Eigen/Core>
#include <complex>
#include <immersa/fluid/operators/passes.h>

namespace immersa {

namespace {

using Complex = std::complex<double>;

/// What a step does to a mode, split by how it is integrated.
struct Mode {
  Complex explicit_part; ///< convection and the penalty
  double viscous_part;   ///< positive
};

/// The two modes of a line of cells that repeat with the phase `k` from one cell to the next.
std::array<Mode, 2> line_modes(double k, double courant, double penalty, double viscous) {
  // The unknowns are a vertex and a midpoint, scaled by the roots of their masses.
  const double vertex = std::sqrt(2 * line::weights[0]), middle = std::sqrt(line::weights[1]);
  const Complex shift = std::polar(1.0, k);
  Eigen::Matrix<Complex, 3, 2> cell;
  cell << 1 / vertex, 0, 0, 1 / middle, shift / vertex, 0;
  Eigen::Matrix3cd slopes, stiffness;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j) {
      slopes(i, j) = line::weights[i] * line::derivative[i][j];
      stiffness(i, j) = line::stiffness[i][j];
    }
  const Eigen::RowVector2cd jump =
      (slopes.row(2) / shift - slopes.row(0)) * cell / line::weights[0];
  const Eigen::Matrix2cd diffusion = viscous * cell.adjoint() * stiffness * cell;
  const Eigen::Matrix2cd whole =
      -courant * cell.adjoint() * slopes * cell - penalty * jump.adjoint() * jump - diffusion;

  const Complex mean = whole.trace() / 2.0, half_gap = (whole(0, 0) - whole(1, 1)) / 2.0;
  const Complex root = std::sqrt(half_gap * half_gap + whole(0, 1) * whole(1, 0));
  std::array<Mode, 2> modes;
  for (int m = 0; m < 2; ++m) {
    const Complex eigenvalue = m == 0 ? mean + root : mean - root;
    // Either row gives the eigenvector, but one of them is only round-off if the modes decouple.
    const Eigen::Vector2cd by_first(whole(0, 1), eigenvalue - whole(0, 0));
    const Eigen::Vector2cd by_second(eigenvalue - whole(1, 1), whole(1, 0));
    const Eigen::Vector2cd &shape = by_first.norm() > by_second.norm() ? by_first : by_second;
    const double part = std::real(shape.dot(diffusion * shape)) / (shape.squaredNorm() + 1e-300);
    modes[m] = {eigenvalue + part, part};
  }
  return modes;
}

/// The test of Schur and Cohn. The coefficients start with the constant one.
bool has_roots_in_unit_disk(std::array<Complex, 4> a) {
  constexpr double slack = 1e-9; // the longest waves neither grow nor decay
  for (int i = 0; i < 4; ++i)
    a[i] *= 1 + i * slack;
  for (int degree = 3; degree > 0; --degree) {
    if (!(std::norm(a[0]) < std::norm(a[degree])))
      return false;
    const std::array<Complex, 4> before = a;
    const Complex ratio = before[0] / std::conj(before[degree]);
    for (int i = 0; i < degree; ++i)
      a[i] = before[i + 1] - ratio * std::conj(before[degree - 1 - i]);
  }
  return true;
}

bool decays(const Mode &mode, double curvature, const ViscousIteration &plan) {
  // With m the extrapolation to the middle and g = 2 m - u, a step is
  // u_new = g + gain * (u - g + (explicit - viscous) m).
  const double x = plan.theta * mode.viscous_part;
  const double gain = (1 + plan.remaining_error(x)) / (1 + x);
  const Complex of_middle = 2 * (1 - gain) + gain * (mode.explicit_part - mode.viscous_part);
  return has_roots_in_unit_disk({-of_middle * curvature, of_middle * (0.5 + 2 * curvature),
                                 1 - 2 * gain - of_middle * (1.5 + curvature), 1});
}

/// The new velocity is a sum of the last two, and so is each pass's.
bool decays(const Mode &mode, const Passes &passes) {
  const Complex rate = mode.explicit_part - mode.viscous_part;
  Complex of_last = 1 + passes.shares[0], of_previous = -passes.shares[0];
  for (int pass = 1; pass <= passes.count; ++pass) {
    const double share = pass < passes.count ? passes.shares[pass] : 1;
    of_last = 1.0 + share * rate * of_last;
    of_previous *= share * rate;
  }
  return has_roots_in_unit_disk({0, -of_previous, -of_last, 1});
}

} // namespace

bool is_step_stable(int dim, const Point &courant, const Point &viscous) {
  const Convection convection(dim, courant, viscous);
  double stiffness = 0;
  for (int d = 0; d < dim; ++d)
    stiffness += line::largest_eigenvalue * viscous[d];
  const ViscousIteration plan(stiffness, false);
  const Passes passes(courant[0] + courant[1] + courant[2], stiffness);

  // Phases crowd towards zero, since the more viscous a flow, the longer the first waves to grow.
  const int n_phases = dim == 2 ? 32 : 12;
  std::array<std::vector<Mode>, 3> modes{{{}, {}, {Mode{}}}};
  for (int d = 0; d < dim; ++d) {
    modes[d].clear();
    for (int i = 0; i <= n_phases; ++i) {
      const double k = 1e-3 + (pi - 1e-3) * i * i / (n_phases * n_phases);
      for (const Mode &mode : line_modes(k, courant[d], convection.penalty[d], viscous[d]))
        // The worst is when the axes add up, so waves are taken to run the same way on all.
        modes[d].push_back(
            {{mode.explicit_part.real(), std::abs(mode.explicit_part.imag())}, mode.viscous_part});
    }
  }
  for (const Mode &x : modes[0])
    for (const Mode &y : modes[1])
      for (const Mode &z : modes[2])
        if (const Mode sum{x.explicit_part + y.explicit_part + z.explicit_part,
                           x.viscous_part + y.viscous_part + z.viscous_part};
            !(passes.count > 1 ? decays(sum, passes) : decays(sum, convection.curvature, plan)))
          return false;
  return true;
}

double find_stable_step(int dim, const Point &crossing_rates, const Point &viscous_rates,
                        double step) {
  const auto is_stable = [&](double dt) {
    return is_step_stable(dim, dt * crossing_rates, dt * viscous_rates);
  };
  if (is_stable(step))
    return step;
  double unstable = step, stable = step / 2;
  for (; stable > 0 && !is_stable(stable); stable /= 2)
    unstable = stable;
  while (unstable > 1.002 * stable && stable > 0) {
    const double middle = (stable + unstable) / 2;
    (is_stable(middle) ? stable : unstable) = middle;
  }
  return stable;
}

double inviscid_cfl_limit(int dim) {
  const Point along_an_axis{1, 0, 0}, diagonal{1.0 / dim, 1.0 / dim, dim == 3 ? 1.0 / dim : 0};
  return find_stable_step(dim, diagonal, {}, find_stable_step(dim, along_an_axis, {}, 1));
}

} // namespace immersa
