#include <immersa/solid/mechanics/prestress.h>

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/linear/conjugate_residuals.h>
#include <immersa/linear/newton.h>
#include <immersa/solid/patch.h>

#include <numeric>

namespace immersa {
namespace {

/// The solid stays in the shape of its mesh. The unknowns are the displacement that brought it
/// there, and the pressure. The usual tangent gives the way by which the loaded shape would miss
/// the mesh, and so Sellier's iteration (2011). Here it is the preconditioner of Newton's method.
class InverseProblem : public NonlinearSystem {
public:
  InverseProblem(const SolidModel &solid, const SolidPartition &partition, Elasticity &elasticity,
                 MixedForm &mixed_form, std::vector<Tether> &all_tethers)
      : model(solid), part(partition), stress(elasticity), form(mixed_form), tethers(all_tethers),
        n_components(std::ptrdiff_t(part.n_nodes()) * part.dim()) {
    for (const ForceModel &make : model.prestress)
      loads.push_back(make(part));
  }

  double share = 0;     ///< of the loads
  double tolerance = 1; ///< of the displacement, as the root of a sum of squares

  std::vector<double> to_state(const Vector &x) const {
    std::vector<double> state = x[0];
    std::fill_n(state.begin(), n_components, 0.0);
    return state;
  }

  bool evaluate(const Vector &x, Vector &residual) override {
    last = x;
    NodalValues back(x[0].begin(), x[0].begin() + n_components), force(n_components);
    for (double &value : back)
      value = -value;
    if (part.comm.any(!stress.set_unloaded(back)))
      return false;
    form.keep_volumes_of(back);
    const std::vector<double> state = to_state(x);
    for (const std::unique_ptr<Force> &load : loads)
      load->add_force(0, state, force);
    for (double &value : force)
      value *= share;
    for (Tether &tether : tethers) {
      tether.set_unloaded(back);
      tether.add_force(0, state, force);
    }
    const std::optional<Fault> fault = form.compute_residual(0, state, force, residual[0]);
    return !part.comm.any(
        fault || !std::isfinite(std::accumulate(residual[0].begin(), residual[0].end(), 0.0)));
  }

  bool linearize(const Vector &x) override {
    const std::vector<double> state = to_state(x);
    Stiffness others;
    // Weak springs keep the tangent regular where the loads balance without supports.
    const Box bounds = model.mesh.compute_bounds();
    others.springs = compute_lumped_mass(part);
    for (double &spring : others.springs)
      spring *= 1e-5 * model.largest_modulus / std::pow(norm(bounds.upper - bounds.lower), 2);
    for (const std::unique_ptr<Force> &load : loads)
      load->add_stiffness(state, others.collector(part.dim(), share));
    for (const Tether &tether : tethers)
      tether.add_stiffness(state, others.collector(part.dim()));
    return form.linearize(state, std::move(others));
  }

  /// The derivative is taken by differences. What the loaded shape hardly shows is left as it is.
  void solve(Vector &residual_to_change) override {
    constexpr int max_iterations = 15;
    const Vector x = last, residual = residual_to_change;
    Change miss{residual[0]}, change{std::vector<double>(x[0].size())};
    form.solve(miss.values);
    const auto product = [&](const Change &a, const Change &b) {
      return dot({a.values}, {b.values});
    };
    const auto multiply = [&](const Change &defect, Change &direction, Change &image) {
      const double step = 0.01 / std::sqrt(product(defect, defect));
      Change moved{x[0]};
      moved.add(step, direction = defect);
      Vector there = residual;
      evaluate({moved.values}, there);
      image.values = there[0];
      for (std::size_t i = 0; i < image.values.size(); ++i)
        image.values[i] = (residual[0][i] - image.values[i]) / step;
      form.solve(image.values);
    };
    ConjugateResiduals<Change>().solve(change, miss, std::max(0.01 * product(miss, miss), 1.0),
                                       max_iterations, product, multiply);
    // The rest, by Sellier's rule.
    change.add(1, miss);
    evaluate(x, residual_to_change);
    residual_to_change[0] = std::move(change.values);
  }

  double dot(const Vector &a, const Vector &b) const override {
    return part.dot(a[0], b[0]) / (tolerance * tolerance);
  }

  double tangent_cost() const override { return form.cost().tangent / form.cost().iteration; }

private:
  struct Change {
    std::vector<double> values;

    void add(double factor, const Change &other) {
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] += factor * other.values[i];
    }
  };

  Vector last; ///< the x that was evaluated last
  const SolidModel &model;
  const SolidPartition &part;
  Elasticity &stress;
  MixedForm &form;
  std::vector<Tether> &tethers;
  std::vector<std::unique_ptr<Force>> loads;
  std::ptrdiff_t n_components;
};

} // namespace

std::vector<double> find_unloaded_shape(const SolidModel &model, const SolidPartition &part,
                                        Elasticity &stress, MixedForm &form,
                                        std::vector<Tether> &tethers) {
  constexpr double smallest_step = 1e-3, accuracy = 1e-5; // the second of the solid's size
  const Box bounds = model.mesh.compute_bounds();
  InverseProblem problem(model, part, stress, form, tethers);
  NonlinearSystem::Vector x{std::vector<double>(form.size())};
  double reached = 0;
  for (double step = 0.25; reached < 1;) {
    problem.share = reached + step > 1 - 1e-9 ? 1 : reached + step;
    problem.tolerance = (problem.share < 1 ? 10 : 1) * accuracy *
                        norm(bounds.upper - bounds.lower) * std::sqrt(model.n_nodes);
    stress.set_field_power(problem.share);
    NonlinearSystem::Vector trial = x, residual;
    if (Newton().solve(problem, trial, residual)) {
      x = trial;
      reached = problem.share;
      step *= 1.5;
    } else if ((step = 0.4 * (problem.share - reached)) < smallest_step)
      throw InputError(concat(model.section.named("Prestress", true)[0].describe(""),
                              ": no unloaded shape was found beyond ", 100 * reached,
                              " % of the pressure. Check its sign and the moduli, and that tethers "
                              "bear its net force"));
  }
  return problem.to_state(x);
}

} // namespace immersa
