#include <immersa/coupling/surface/sealing.h>

#include <Eigen/Core>

namespace immersa {

/// By conjugate residuals, which do not mind a flow that no impulse can stop, as that into a sealed
/// pocket.
void seal_skins(Fluid &fluid, SkinTransfer &transfer, const SkinValues &zeros,
                const std::vector<double> &areas) {
  constexpr int max_iterations = 60;
  constexpr double reduction = 0.003;
  using Eigen::VectorXd;
  const Eigen::Index n = zeros.normal.size();
  const VectorXd sizes = VectorXd::Map(areas.data(), n);
  const auto find_speeds = [&](const Field &velocity) -> VectorXd {
    return VectorXd::Map(transfer.measure(velocity).normal.data(), n).cwiseQuotient(sizes);
  };
  const auto integrate = [&](const VectorXd &a, const VectorXd &b) {
    return a.dot(sizes.cwiseProduct(b));
  };
  Field change(fluid.mesh.domain.dim, fluid.mesh.velocity.size());
  const auto strike = [&](const VectorXd &impulses) -> const Field & {
    SkinValues loads = zeros;
    VectorXd::Map(loads.normal.data(), n) = impulses;
    change.set_zero();
    transfer.spread(loads, change);
    fluid.compute_acceleration(change);
    return change;
  };

  VectorXd residual = -find_speeds(fluid.state.velocity);
  VectorXd impulses = VectorXd::Zero(n), direction = impulses, image = impulses;
  const double enough = reduction * reduction * integrate(residual, residual);
  double last_power = infinity;
  for (int i = 0; i < max_iterations && integrate(residual, residual) > enough; ++i) {
    const VectorXd answer = find_speeds(strike(residual));
    const double power = integrate(residual, answer);
    if (!(power > 1e-12 * integrate(residual, residual) /
                      (fluid.settings.density * fluid.mesh.domain.min_h())))
      break;
    const double memory = power / std::exchange(last_power, power);
    direction = residual + memory * direction;
    image = answer + memory * image;
    const double share = power / integrate(image, image);
    impulses += share * direction;
    residual -= share * image;
  }
  fluid.state.velocity.add(1, strike(impulses));
}

} // namespace immersa
