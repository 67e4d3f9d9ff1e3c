#pragma once

#include <immersa/solid/partition.h>

namespace immersa {

/// The path of a solid's nodes through the middles of the steps, where it is solved for, and its
/// derivatives by second-order backward differences. Nothing here is collective.
struct Trajectory {
  Trajectory(double start_time, const NodalValues &displacement, const NodalValues &start_velocity);

  /// Of the last point, and the time since the one before, which is zero at the start.
  struct Times {
    double last = 0, span = 0;
    double end = 0; ///< of the last step

    template <typename Self, typename Function>
    static void for_each_member(Self &self, const Function &f) {
      f("last", self.last);
      f("span", self.span);
      f("end", self.end);
    }
  };
  Times times;

  NodalValues position, velocity;
  NodalValues position_slope, velocity_slope; ///< since the point before
  NodalValues bend;                           ///< the second difference of the positions

  template <typename Self>
  static auto vectors(Self &self) {
    return std::array{&self.position, &self.velocity, &self.position_slope, &self.velocity_slope,
                      &self.bend};
  }

  /// On the parabola through the last three points.
  NodalValues extrapolate(double time) const;

  /// At the end of the step. It is the velocity whose momentum the differences conserve.
  NodalValues extrapolate_velocity() const;

  /// The derivatives that a new point would have.
  void differentiate(double time, const NodalValues &next, NodalValues &next_velocity,
                     NodalValues &acceleration) const;

  /// The derivatives of those two by the new point.
  std::array<double, 2> rates(double time) const;

  /// The derivative by a new point of the velocity at the end of its step, which is that of the
  /// parabola through the last three points (Houbolt 1950).
  double find_end_rate(double time) const;

  void add_point(double time, const NodalValues &next);
};

} // namespace immersa
