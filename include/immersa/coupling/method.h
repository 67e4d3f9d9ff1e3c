#pragma once

#include <immersa/coupling/kernel.h>
#include <immersa/fluid/mesh/field.h>
#include <immersa/material/material.h>

namespace immersa {

/// The 1D weights of a register of points: weights[k] belongs to lattice entry first + k.
struct AxisWeights {
  Simd first;
  Simd weights[DeltaFunction::max_width];
};

/// How the lattice of a method follows from the finest Q2 nodes along one axis: entry i is the
/// sum of taps[k] * node[step * i + offset + k].
struct AxisFilter {
  int step, offset, n_taps;
  std::array<double, 3> taps;
};

/// A way to evaluate the fluid's velocity at a point, as separable weights on a regular lattice.
/// Each component has its own lattice and its own weights along its own, `normal`, axis.
class CouplingMethod {
public:
  virtual ~CouplingMethod() = default;

  /// Changes a block of `size` nodes in place before the filters see it, for a method that mixes
  /// the components. The second is the transpose.
  virtual void transform(Field & /*nodes*/, const Index & /*size*/, const Point & /*h*/) const {}
  virtual void transform_transposed(Field &, const Index &, const Point &) const {}

  virtual AxisFilter filter(bool normal) const = 0;
  virtual int width(bool normal) const = 0;

  /// `s` is the coordinate in cells from node 0, and at least reach().
  virtual void compute_weights(Simd s, AxisWeights &normal, AxisWeights &tangential) const = 0;

  /// In cells: how far from a point the mesh must be of the finest level.
  virtual double reach() const = 0;

  /// Whether a delta kernel smears the velocity.
  virtual bool has_kernel() const = 0;

  virtual StabilizationDefaults stabilization() const = 0;

  /// Whether a pressure would leak through a solid that is only stabilized.
  virtual bool needs_exact_volume() const { return false; }

  /// In cells: how far apart a solid's nodes and its interaction points should lie at most.
  struct Spacings {
    double nodes, points;
  };
  virtual Spacings spacings() const { return {1, 0.5}; }
};

using CouplingRegistry = Registry<CouplingMethod, const Kernel &>;

/// The `Coupling` subsection, checked.
struct CouplingSettings {
  std::shared_ptr<const CouplingMethod> method;
  bool nodal_points = false;
};

CouplingSettings read_coupling(const Section &section);

/// Rounds positive numbers down.
inline Simd floor_of_positive(Simd s) {
  typedef int Integers __attribute__((vector_size(4 * simd_width)));
  return __builtin_convertvector(__builtin_convertvector(s, Integers), Simd);
}

} // namespace immersa
