#include <immersa/solid/implicit/motion.h>

namespace immersa {

namespace {

/// Each node is on its own, so the tangent is the springs' diagonal.
class TetheredMotion : public Motion {
public:
  TetheredMotion(const SolidPartition &partition, const std::vector<Tether> &all_tethers)
      : part(partition), tethers(all_tethers), weights(std::size_t(part.n_nodes()) * part.dim()) {
    for (const Tether &tether : tethers)
      tether.add_weights(weights);
    part.sum_shared(weights.data(), part.dim());
  }

  Unknowns guess(double time, const NodalValues &displacement) override {
    Unknowns x = displacement;
    constrain(time, x);
    return x;
  }

  void place(const Unknowns &x, NodalValues &displacement) const override { displacement = x; }

  std::optional<Fault> compute_residual(double, const Unknowns &, NodalValues force,
                                        Unknowns &residual) override {
    residual = std::move(force);
    part.sum_shared(residual.data(), part.dim());
    return {};
  }

  bool linearize(const Unknowns &, Stiffness stiffness) override {
    springs = std::move(stiffness.springs);
    return true;
  }

  void solve(Unknowns &residual_to_change) override {
    const int dim = part.dim();
    for (std::size_t node = 0, i = 0; i < weights.size(); ++node)
      for (int d = 0; d < dim; ++d, ++i)
        residual_to_change[i] /= weights[i] + springs[node];
  }

  double dot(const Unknowns &a, const Unknowns &b) const override { return part.own_dot(a, b); }

  /// To the mean of the tethers' targets.
  void constrain(double time, NodalValues &displacement) override {
    std::fill(displacement.begin(), displacement.end(), 0.0);
    for (const Tether &tether : tethers)
      tether.add_targets(time, 1, displacement);
    part.sum_shared(displacement.data(), part.dim());
    for (std::size_t i = 0; i < weights.size(); ++i)
      displacement[i] /= weights[i];
  }

private:
  const SolidPartition &part;
  const std::vector<Tether> &tethers;
  NodalValues weights;
  std::vector<double> springs;
};

} // namespace

std::unique_ptr<Motion> make_tethered_motion(const SolidPartition &part,
                                             const std::vector<Tether> &tethers) {
  return std::make_unique<TetheredMotion>(part, tethers);
}

} // namespace immersa
