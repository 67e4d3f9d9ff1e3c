#include <immersa/coupling/volume/method.h>

namespace immersa {

namespace {

/// The Q2 velocity itself, as in Boffi, Gastaldi, Heltai and Peskin (2008).
class FiniteElementMethod : public CouplingMethod {
public:
  AxisFilter filter(bool) const override { return {1, 0, 1, {1, 0, 0}}; }
  int width(bool) const override { return 3; }

  void compute_weights(Simd s, AxisWeights &normal, AxisWeights &tangential) const override {
    const Simd cell = floor_of_positive(s), f = s - cell;
    for (AxisWeights *axis : {&normal, &tangential}) {
      axis->first = 2 * cell;
      axis->weights[0] = (1 - f) * (1 - 2 * f);
      axis->weights[1] = 4 * f * (1 - f);
      axis->weights[2] = f * (2 * f - 1);
    }
  }

  double reach() const override { return 2; }

  bool has_kernel() const override { return false; }

  /// This velocity is not divergence free at a point, so only the volumetric energy holds the
  /// volume. It must be strong, and then reduced so that it does not lock.
  StabilizationDefaults stabilization() const override { return {0.495, true}; }
};

const bool registered = CouplingRegistry::get().add(
    "finite element", "", [](const Kernel &) { return std::make_unique<FiniteElementMethod>(); });

} // namespace

} // namespace immersa
