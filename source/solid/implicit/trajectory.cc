#include <immersa/solid/implicit/trajectory.h>

namespace immersa {

namespace {

/// A derivative is the slope to the new point, plus a weight times the change of that slope.
struct Weights {
  Weights(const Trajectory::Times &times, double time)
      : span(time - times.last), of_position(span / (span + times.span)),
        of_velocity(times.span > 0 ? of_position : 0) {} // the start has no acceleration

  double span, of_position, of_velocity;
};

} // namespace

Trajectory::Trajectory(double start_time, const NodalValues &displacement,
                       const NodalValues &start_velocity)
    : times{start_time, 0, start_time}, position(displacement), velocity(start_velocity),
      position_slope(velocity), velocity_slope(position.size()), bend(position.size()) {}

NodalValues Trajectory::extrapolate(double time) const {
  const double span = time - times.last;
  NodalValues ahead = position;
  for (std::size_t i = 0; i < ahead.size(); ++i)
    ahead[i] += span * (position_slope[i] + (span + times.span) / 2 * bend[i]);
  return ahead;
}

NodalValues Trajectory::extrapolate_velocity() const {
  NodalValues ahead = velocity;
  for (std::size_t i = 0; i < ahead.size(); ++i)
    ahead[i] += (times.end - times.last) * velocity_slope[i];
  return ahead;
}

void Trajectory::differentiate(double time, const NodalValues &next, NodalValues &next_velocity,
                               NodalValues &acceleration) const {
  const Weights weights(times, time);
  const double inverse = 1 / weights.span;
  next_velocity.resize(position.size());
  acceleration.resize(position.size());
  for (std::size_t i = 0; i < position.size(); ++i) {
    const double slope = inverse * (next[i] - position[i]);
    next_velocity[i] = slope + weights.of_position * (slope - position_slope[i]);
    const double gain = inverse * (next_velocity[i] - velocity[i]);
    acceleration[i] = gain + weights.of_velocity * (gain - velocity_slope[i]);
  }
}

std::array<double, 2> Trajectory::rates(double time) const {
  const Weights weights(times, time);
  const double first = (1 + weights.of_position) / weights.span;
  return {first, first * (1 + weights.of_velocity) / weights.span};
}

double Trajectory::find_end_rate(double time) const {
  const double span = time - times.last, dt = 2 * (time - times.end);
  return (1 + (times.span > 0 ? (span + dt) / (span + times.span) : 0)) / span;
}

void Trajectory::add_point(double time, const NodalValues &next) {
  const Weights weights(times, time);
  const double inverse = 1 / weights.span, over_both = 2 / (weights.span + times.span);
  for (std::size_t i = 0; i < position.size(); ++i) {
    const double slope = inverse * (next[i] - position[i]), change = slope - position_slope[i];
    const double next_velocity = slope + weights.of_position * change;
    bend[i] = over_both * change;
    position_slope[i] = slope;
    velocity_slope[i] = inverse * (next_velocity - velocity[i]);
    velocity[i] = next_velocity;
  }
  position = next;
  times = {time, weights.span, 2 * time - times.end};
}

} // namespace immersa
