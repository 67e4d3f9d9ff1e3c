#include <immersa/solid/constraints/constraints.h>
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

std::vector<bool> list_held(const SolidPartition &part, const Constraints *constraints) {
  std::vector<bool> is_held(std::size_t(part.n_nodes()) * part.dim());
  for (std::size_t i = 0; constraints && i < is_held.size(); ++i)
    is_held[i] = constraints->is_held(i);
  return is_held;
}

class ElasticMotion : public Motion {
public:
  ElasticMotion(const SolidModel &model, const SolidPartition &partition, Elasticity &stress,
                Constraints *solid_constraints)
      : part(partition), constraints(solid_constraints),
        n_components(std::ptrdiff_t(part.n_nodes()) * part.dim()),
        form(model, part, stress,
             constraints ? MixedForm::Pressure::of_a_run : MixedForm::Pressure::none,
             find_start(model, part), list_held(part, constraints)) {}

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

  double dot(const Unknowns &a, const Unknowns &b) const override { return part.own_dot(a, b); }

  double accept(const Unknowns &x, const Unknowns &) override {
    memory.earlier_pressures.swap(memory.pressures);
    memory.pressures.assign(x.begin() + n_components, x.end());
    return 0;
  }

  void constrain(double time, NodalValues &displacement) override {
    if (constraints)
      constraints->hold(time, displacement);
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
  Constraints *constraints;
  std::ptrdiff_t n_components;
  MixedForm form;
};

} // namespace

std::unique_ptr<Motion> make_elastic_motion(const SolidModel &model, const SolidPartition &part,
                                            Elasticity &stress, Constraints *constraints) {
  return std::make_unique<ElasticMotion>(model, part, stress, constraints);
}

} // namespace immersa
