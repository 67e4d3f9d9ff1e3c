#pragma once

#include <immersa/base/exchange.h>
#include <immersa/base/memory.h>
#include <immersa/base/simd.h>

#include <algorithm>

namespace immersa {

/// Values at the local nodes of a space, one component after the other. Each component is followed
/// by zeros, so that a SIMD register may be read from any node on.
class Field {
public:
  Field() = default;
  Field(int n_components, std::size_t n_nodes)
      : components(n_components), nodes(n_nodes), lines_per_component((n_nodes / 8 + 2) | 1),
        lines(components * lines_per_component) {}

  int n_components() const { return components; }
  std::size_t n_nodes() const { return nodes; }
  std::size_t stride() const { return 8 * lines_per_component; }

  double *operator[](int c) { return reinterpret_cast<double *>(lines.data()) + c * stride(); }
  const double *operator[](int c) const {
    return reinterpret_cast<const double *>(lines.data()) + c * stride();
  }

  /// For factors of another field, where one component may stand for all.
  const double *for_component(int c) const { return (*this)[std::min(c, components - 1)]; }

  View view() { return {(*this)[0], components, 1, stride()}; }
  ConstView view() const { return {(*this)[0], components, 1, stride()}; }

  void set_zero() { std::fill_n((*this)[0], components * stride(), 0.0); }

  /// this = a * this + b * other
  void combine(double a, double b, const Field &other) {
    double *x = (*this)[0];
    const double *y = other[0];
    for (std::size_t i = 0, n = components * stride(); i < n; i += simd_width)
      store(a * load(x + i) + b * load(y + i), x + i);
  }

  void add(double b, const Field &other) { combine(1, b, other); }
  void scale(double a) { combine(a, 0, *this); }

  /// Multiplies every component by a scalar field and a number.
  void scale(double a, const Field &factors) {
    const double *w = factors[0];
    for (int c = 0; c < components; ++c) {
      double *x = (*this)[c];
      for (std::size_t i = 0, n = nodes; i < n; i += simd_width)
        store(a * load(w + i) * load(x + i), x + i);
    }
  }

private:
  struct alignas(64) CacheLine {
    double values[8];
  };

  int components = 0;
  std::size_t nodes = 0;
  std::size_t lines_per_component = 0; ///< odd, or the components would share cache sets
  std::vector<CacheLine, HugePageAllocator<CacheLine>> lines;
};

} // namespace immersa
