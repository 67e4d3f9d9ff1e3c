#include <immersa/solid/holds.h>
#include <immersa/solid/implicit/motion.h>

namespace immersa {

namespace {

/// Every node is held, so the residual is only needed for the reactions.
class DrivenMotion : public Motion {
public:
  DrivenMotion(const SolidPartition &partition, Holds &solid_holds)
      : part(partition), holds(solid_holds) {}

  Unknowns guess(double time, const NodalValues &) override { return holds.find_targets(time); }
  void place(const Unknowns &x, NodalValues &displacement) const override { displacement = x; }
  std::optional<Fault> compute_residual(double, const Unknowns &, NodalValues force,
                                        Unknowns &residual) override {
    residual = reduce(std::move(force));
    return {};
  }
  bool linearize(const Unknowns &, Stiffness) override { return true; }
  void solve(Unknowns &residual_to_change) override {
    std::fill(residual_to_change.begin(), residual_to_change.end(), 0.0);
  }
  Unknowns reduce(NodalValues force) const override {
    part.sum_shared(force.data(), part.dim());
    return force;
  }
  NodalValues expand(const Unknowns &change) const override { return change; }
  double dot(const Unknowns &, const Unknowns &) const override { return 0; }
  void constrain(double time, NodalValues &displacement) override {
    holds.hold(time, displacement);
  }

private:
  const SolidPartition &part;
  Holds &holds;
};

} // namespace

std::unique_ptr<Motion> make_driven_motion(const SolidPartition &part, Holds &holds) {
  return std::make_unique<DrivenMotion>(part, holds);
}

} // namespace immersa
