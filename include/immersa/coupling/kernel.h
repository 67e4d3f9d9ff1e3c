#pragma once

#include <immersa/base/plugin_mark.h>
#include <immersa/base/registry.h>
#include <immersa/base/simd.h>

namespace immersa {

/// A regularized delta function in one dimension, on a lattice of unit spacing.
struct DeltaFunction {
  static constexpr int max_width = 6;

  /// The lattice points under it, from 2 to max_width.
  int width;

  /// Writes weights[k] = phi(f + width/2 - 1 - k) for k < width, given 0 <= f < 1.
  void (*evaluate)(Simd f, Simd *weights);
};

/// A velocity component is weighted by `normal` along its own axis and by `tangential` along the
/// others.
struct Kernel {
  DeltaFunction normal;
  DeltaFunction tangential;
};

using KernelRegistry = Registry<Kernel>;

/// Makes a kernel available as `set Kernel = name`. Initialize a constant with the result.
inline bool register_kernel(const std::string &name, const Kernel &kernel) {
  return KernelRegistry::get().add(name, "", [kernel] { return std::make_unique<Kernel>(kernel); });
}

} // namespace immersa
