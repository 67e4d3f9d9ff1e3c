#include <immersa/coupling/volume/method.h>

namespace immersa {

namespace {

/// Delta kernels on staggered moments.
///
/// A Taylor-Hood velocity is divergence free only against the Q1 hats. Smoothing its nodal values
/// lets the pressure leak out of a solid on any mesh. But its cell means along the own axis of a
/// component, and its hat moments along the others, have exactly zero staggered-grid divergence.
class KernelMethod : public CouplingMethod {
public:
  explicit KernelMethod(const Kernel &functions) : kernel(functions) {}

  /// Entry i lies in the middle of cell i along the normal, and at vertex i + 1 otherwise.
  AxisFilter filter(bool normal) const override {
    return normal ? AxisFilter{2, 0, 3, {1. / 6, 4. / 6, 1. / 6}}
                  : AxisFilter{2, 1, 3, {1. / 3, 1. / 3, 1. / 3}};
  }

  int width(bool normal) const override {
    return (normal ? kernel.normal : kernel.tangential).width;
  }

  void compute_weights(Simd s, AxisWeights &normal, AxisWeights &tangential) const override {
    evaluate(kernel.normal, s - 0.5, normal);
    evaluate(kernel.tangential, s - 1, tangential);
  }

  double reach() const override { return std::max(width(true) + 1, width(false) + 2) / 2.0; }

  bool has_kernel() const override { return true; }
  StabilizationDefaults stabilization() const override { return {0.4, false}; }

private:
  static void evaluate(const DeltaFunction &function, Simd position, AxisWeights &result) {
    const Simd start = position + (1 - 0.5 * function.width);
    result.first = floor_of_positive(start);
    function.evaluate(start - result.first, result.weights);
  }

  Kernel kernel;
};

const bool registered = CouplingRegistry::get().add(
    kernel_method, "", [](const Kernel &kernel) { return std::make_unique<KernelMethod>(kernel); });

} // namespace

} // namespace immersa
