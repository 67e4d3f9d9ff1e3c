#include <immersa/coupling/flux_balance.h>
#include <immersa/coupling/volume/method.h>

namespace immersa {

namespace {

/// The Q2 velocity with its pointwise divergence taken out.
///
/// The lattice holds fluxes that balance at every node. Across a component they are evaluated with
/// the Q2 basis over its Gauss-Lobatto weights, and along it with cubics whose derivatives are
/// differences of those functions. The divergence at a point is then a sum of the nodes' balances.
/// In parallel shear the field is the Q2 velocity itself.
class DivergenceFreeMethod : public CouplingMethod {
public:
  AxisFilter filter(bool) const override { return {1, 0, 1, {1, 0, 0}}; }
  int width(bool normal) const override { return normal ? 4 : 3; }

  void transform(const NodeBlock &nodes) const override { balance_fluxes(nodes); }
  void transform_transposed(const NodeBlock &nodes) const override {
    balance_fluxes_transposed(nodes);
  }

  void compute_weights(Simd s, AxisWeights &normal, AxisWeights &tangential) const override {
    const Simd cell = floor_of_positive(s), f = s - cell;
    tangential.first = 2 * cell;
    tangential.weights[0] = 3 * (1 - f) * (1 - 2 * f);
    tangential.weights[1] = 6 * f * (1 - f);
    tangential.weights[2] = 3 * f * (2 * f - 1);

    // Their antiderivatives. The first vertex's function has half of its area in the cell before.
    const Simd P0 = 0.5 + f * (3 + f * (2 * f - 4.5));
    const Simd P1 = f * f * (3 - 2 * f);
    const Simd P2 = f * f * (2 * f - 1.5);
    normal.first = 2 * cell - 1;
    normal.weights[0] = 1 - P0;
    normal.weights[1] = P0 - P1;
    normal.weights[2] = P1 - P2;
    normal.weights[3] = P2;
  }

  double reach() const override { return 2; }
  bool has_kernel() const override { return false; }
  StabilizationDefaults stabilization() const override { return {0.4, false}; }
  bool is_sharp() const override { return true; }

  /// Fluid passes between nodes that are more than h/2 apart, and an elastic solid needs room to
  /// stretch. With fewer points, the highest frequency jumps as a solid slides over the cells'
  /// faces.
  Spacings spacings() const override { return {0.35, 0.45, 0.25}; }
};

const bool registered = CouplingRegistry::get().add(
    sharp_method, "", [](const Kernel &) { return std::make_unique<DivergenceFreeMethod>(); });

} // namespace

} // namespace immersa
