#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

namespace immersa {

/// A position or a vector. In 2D the last entry is zero.
using Point = std::array<double, 3>;

/// Integer coordinates on a lattice. In 2D the last entry is zero.
using Index = std::array<int, 3>;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double pi = 3.14159265358979323846;

constexpr int power(int base, int exponent) {
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// Entry `n` of a cube of `width` entries an axis, with x varying fastest.
constexpr Index unflatten(int n, int width) {
  return {n % width, n / width % width, n / (width * width)};
}

inline Point operator+(const Point &a, const Point &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Point operator-(const Point &a, const Point &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Point operator*(double s, const Point &a) {
  return {s * a[0], s * a[1], s * a[2]};
}
inline void operator+=(Point &a, const Point &b) {
  a = a + b;
}
inline double dot(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
inline double norm(const Point &a) {
  return std::sqrt(dot(a, a));
}

/// An axis-aligned box, empty until it is given a point.
struct Box {
  Point lower{infinity, infinity, infinity};
  Point upper{-infinity, -infinity, -infinity};

  bool empty() const { return lower[0] > upper[0]; }

  void include(const Point &p) {
    for (int d = 0; d < 3; ++d) {
      lower[d] = std::min(lower[d], p[d]);
      upper[d] = std::max(upper[d], p[d]);
    }
  }

  bool contains(const Point &p, double slack = 0) const {
    for (int d = 0; d < 3; ++d)
      if (!(p[d] >= lower[d] - slack && p[d] <= upper[d] + slack))
        return false;
    return true;
  }
};

/// Calls `f` for every index from `first` to `last`, both included, with x varying fastest.
template <typename Function>
void for_each_index(const Index &first, const Index &last, const Function &f) {
  for (int k = first[2]; k <= last[2]; ++k)
    for (int j = first[1]; j <= last[1]; ++j)
      for (int i = first[0]; i <= last[0]; ++i)
        f(Index{i, j, k});
}

/// The sides of a box: 2 * axis for the lower one, 2 * axis + 1 for the upper.
constexpr std::array<const char *, 6> side_names{"left", "right", "bottom", "top", "back", "front"};

} // namespace immersa
