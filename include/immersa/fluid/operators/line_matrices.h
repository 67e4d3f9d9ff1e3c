#pragma once

namespace immersa {

/// The 1D matrices on the unit interval of which all fluid operators are tensor products. The
/// velocity nodes 0, 1/2, 1 are also the points of the Gauss-Lobatto rule.
namespace line {

constexpr double weights[3] = {1. / 6, 4. / 6, 1. / 6};

/// [i][j]: the slope of velocity shape j at node i.
constexpr double derivative[3][3] = {{-3, 4, -1}, {-1, 0, 1}, {1, -4, 3}};

constexpr double stiffness[3][3] = {
    {7. / 3, -8. / 3, 1. / 3}, {-8. / 3, 16. / 3, -8. / 3}, {1. / 3, -8. / 3, 7. / 3}};

/// [a][j]: the integral of pressure shape a times velocity shape j, and times its slope.
constexpr double hat_moment[2][3] = {{1. / 6, 1. / 3, 0}, {0, 1. / 3, 1. / 6}};
constexpr double hat_slope[2][3] = {{-5. / 6, 4. / 6, 1. / 6}, {-1. / 6, -4. / 6, 5. / 6}};

/// The largest eigenvalue of the stiffness over the weights.
constexpr double largest_eigenvalue = 24;

} // namespace line

} // namespace immersa
