#include <immersa/fluid/operators/passes.h>

namespace immersa {

namespace {

struct Scheme {
  int count;
  std::array<double, Passes::most> shares;
  double least_cfl, greatest_stiffness; ///< for which it is taken
};

/// The shares give about the widest range of stability for the modes of step_spectrum.cc: CFL
/// numbers of 0.46, 0.71 and 0.98 without viscosity. The lag of the pressure takes a tenth of that,
/// and an open side through which the fluid enters a little more.
constexpr std::array<Scheme, 3> schemes{
    {{2, {0.3, 0.5}, Passes::least_cfl, 1},
     {3, {0.15, 0.3, 0.5}, 0.36, 1.2},
     {4, {0, 0.2, 0.32, 0.5}, 0.54, Passes::greatest_stiffness}}};

} // namespace

Passes::Passes(double cells_crossed, double stiffness) {
  constexpr double slack = 1 + 1e-6;
  for (const Scheme &scheme : schemes)
    if (cells_crossed > slack * (count == 1 ? least_cfl : scheme.least_cfl) &&
        stiffness <= slack * scheme.greatest_stiffness) {
      count = scheme.count;
      shares = scheme.shares;
    }
}

} // namespace immersa
