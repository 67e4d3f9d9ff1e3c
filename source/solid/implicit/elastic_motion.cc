#include <immersa/solid/holds.h>
#include <immersa/solid/implicit/motion.h>
#include <immersa/solid/mechanics/mixed_form.h>

namespace immersa {

namespace {

NodalValues find_start(const SolidModel &model, const SolidPartition &part) {
  NodalValues start(std::size_t(part.n_nodes()) * part.dim());
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(start, node, model.initial_displacement(part.mesh.nodes[node], 0));
  return start;
}

class ElasticMotion : public Motion {
public:
  ElasticMotion(const SolidModel &model, const SolidPartition &partition, Elasticity &stress,
                Holds &solid_holds)
      : part(partition), holds(solid_holds),
        n_components(std::ptrdiff_t(part.n_nodes()) * part.dim()),
        form(model, part, stress,
             model.has_exact_volume ? MixedForm::Pressure::of_a_run : MixedForm::Pressure::none,
             find_start(model, part), holds.list_held()) {}

  Unknowns guess(double time, const NodalValues &displacement) override {
    Unknowns x = displacement;
    constrain(time, x);
    x.resize(form.size());
    const std::vector<double> &last = memory.pressures, &earlier = memory.earlier_pressures;
    for (std::size_t k = 0; k < last.size(); ++k)
      x[n_components + k] = earlier.empty() ? last[k] : 2 * last[k] - earlier[k];
    return x;
  }

  void place(const Unknowns &x, NodalValues &displacement) const override {
    displacement.assign(x.begin(), x.begin() + n_components);
  }

  std::optional<Fault> compute_residual(double time, const Unknowns &x, NodalValues force,
                                        Unknowns &residual) override {
    return form.compute_residual(time, x, std::move(force), residual);
  }

  bool linearize(const Unknowns &x, Stiffness stiffness) override {
    return form.linearize(x, std::move(stiffness));
  }

  void solve(Unknowns &residual_to_change) override { form.solve(residual_to_change); }
  void solve_all(std::vector<Unknowns> &residuals) override { form.solve_all(residuals); }

  Unknowns reduce(NodalValues force) const override {
    part.sum_shared(force.data(), part.dim());
    force.resize(form.size());
    return force;
  }
  NodalValues expand(const Unknowns &change) const override {
    return {change.begin(), change.begin() + n_components};
  }
  double dot(const Unknowns &a, const Unknowns &b) const override { return part.own_dot(a, b); }

  double accept(const Unknowns &x, const Unknowns &) override {
    memory.earlier_pressures.swap(memory.pressures);
    memory.pressures.assign(x.begin() + n_components, x.end());
    return 0;
  }

  void constrain(double time, NodalValues &displacement) override {
    holds.hold(time, displacement);
  }

  Cost cost() const override { return {form.cost().tangent, form.cost().iteration}; }

  std::vector<double> compute_pressures() const override {
    Unknowns x(n_components);
    x.insert(x.end(), memory.pressures.begin(), memory.pressures.end());
    x.resize(form.size());
    return form.pressures_of(x);
  }

private:
  const SolidPartition &part;
  Holds &holds;
  std::ptrdiff_t n_components;
  MixedForm form;
};

} // namespace

std::unique_ptr<Motion> make_elastic_motion(const SolidModel &model, const SolidPartition &part,
                                            Elasticity &stress, Holds &holds) {
  return std::make_unique<ElasticMotion>(model, part, stress, holds);
}

} // namespace immersa
