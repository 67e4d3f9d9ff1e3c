#pragma once

#include <immersa/coupling/block.h>
#include <immersa/coupling/kernel.h>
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

  /// Changes a block of nodes in place before the filters see it, for a method that mixes
  /// the components. The second is the transpose.
  virtual void transform(const NodeBlock &) const {}
  virtual void transform_transposed(const NodeBlock &) const {}

  virtual AxisFilter filter(bool normal) const = 0;
  virtual int width(bool normal) const = 0;

  /// `s` is the coordinate in cells from node 0, and at least reach().
  virtual void compute_weights(Simd s, AxisWeights &normal, AxisWeights &tangential) const = 0;

  /// In cells: how far from a point the mesh must be of the finest level.
  virtual double reach() const = 0;

  /// Whether a delta kernel smears the velocity.
  virtual bool has_kernel() const = 0;

  virtual StabilizationDefaults stabilization() const = 0;

  /// Whether the velocity is divergence free and as sharp as the fluid's own. A solid that has a
  /// surface then meets the fluid there, and this method serves fibres and points alone.
  virtual bool is_sharp() const { return false; }

  /// In cells: how far apart the nodes of an elastic and of a rigid solid, and the interaction
  /// points, should lie at most. A kernel makes a rigid body act the larger, the finer its mesh.
  struct Spacings {
    double nodes, rigid_nodes, points;
  };
  virtual Spacings spacings() const { return {1, infinity, 0.5}; }
};

using CouplingRegistry = Registry<CouplingMethod, const Kernel &>;

constexpr const char *kernel_method = "kernel", *sharp_method = "divergence-free finite element";

/// The `Coupling` subsection, checked.
struct CouplingSettings {
  std::string name; ///< of the method; empty while `auto` is undecided
  std::shared_ptr<const CouplingMethod> method;
  Kernel kernel;
  bool nodal_points = false;

  std::string reason; ///< why `auto` chose as it did; may be empty

  void set_method(const std::string &method_name);
};

CouplingSettings read_coupling(const Section &section);

/// Rounds positive numbers down.
inline Simd floor_of_positive(Simd s) {
  typedef int Integers __attribute__((vector_size(4 * simd_width)));
  return __builtin_convertvector(__builtin_convertvector(s, Integers), Simd);
}

} // namespace immersa
