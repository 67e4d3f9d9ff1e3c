#pragma once

#include <immersa/fluid/settings.h>

namespace immersa {

// Looks at the case's expressions in the box before there is a mesh.

/// The midpoints of a regular grid of n points an axis in the box, or on one of its sides.
std::vector<Point> sample_points(const Domain &domain, int n, int side = -1);

/// Sorted, with both ends.
std::vector<double> sample_times(double end_time, int n = 30);

/// Rejects `key` if the field is not finite at t = 0.
void check_finite(const Section &section, const char *key, const Expression &field,
                  const Domain &domain);

/// The same for the values of all boundaries.
void check_boundary_values(const FluidSettings &settings);

/// Those of the points on a side at which a condition holds.
std::vector<Point> keep_points_of(const Side &condition, const FluidSettings &settings, int side,
                                  std::vector<Point> points);

/// Rejects a boundary's value, if fluid would enter a closed box.
void check_net_inflow(const FluidSettings &settings, double end_time);

} // namespace immersa
