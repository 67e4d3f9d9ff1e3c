#pragma once

#include <immersa/input/expression.h>

namespace immersa {

/// An expression at fixed points, evaluated no more often than it changes: never again if it is
/// steady, and once for all points if it is uniform.
class SampledField {
public:
  SampledField() = default;
  SampledField(Expression field, std::vector<Point> sample_points);

  /// Moves to another time. Returns whether the values may have changed.
  bool set_time(double new_time);

  double get_time() const { return time; }
  const Point &operator[](std::size_t i) const { return values[uniform ? 0 : i]; }

  /// Where the field is not finite at the present time, as a message; or "".
  std::string find_non_finite(int dim) const;

private:
  void evaluate();

  Expression expression;
  bool uniform = true;
  double time = 0;
  std::vector<Point> points;
  std::vector<Point> values;
};

} // namespace immersa
