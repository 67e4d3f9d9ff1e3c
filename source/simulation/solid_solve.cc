#include <immersa/base/stopwatch.h>
#include <immersa/base/text.h>
#include <immersa/simulation/solid_solve.h>
#include <immersa/simulation/tie_control.h>

#include <numeric>

namespace immersa {

namespace {

/// The implicit solids of a step, with a block of unknowns each. Contact joins their residuals,
/// but not their tangents.
class TiedSystem : public NonlinearSystem {
public:
  TiedSystem(System &whole, double step) : system(whole), dt(step) {
    for (std::size_t b = 0; b < system.bodies.size(); ++b) {
      Body &body = system.bodies[b];
      midpoints.push_back(body.has_left() ? nullptr : &body.solid.predict_midpoint(dt));
      if (body.solid.tied && !body.has_left())
        members.push_back(b);
    }
  }

  bool empty() const { return members.empty(); }
  Body &body(std::size_t i) const { return system.bodies[members[i]]; }
  TiedSolid &tied(std::size_t i) const { return *body(i).solid.tied; }

  /// Sets up the step, and returns the guess.
  Vector aim(double stiffness, bool is_bold) {
    Vector x;
    for (std::size_t i = 0; i < members.size(); ++i) {
      const Solid &solid = body(i).solid;
      x.push_back(tied(i).aim(system.clock.time + dt / 2, dt, stiffness * solid.tie_allowance(),
                              solid.state.velocity, is_bold));
      midpoints[members[i]] = &tied(i).place(x[i]);
      if (tied(i).has_old_tangent())
        system.newton.forget_tangent();
    }
    system.contact->find(midpoints);
    return x;
  }

  bool evaluate(const Vector &x, Vector &residual) override {
    for (std::size_t i = 0; i < members.size(); ++i)
      tied(i).place(x[i]);
    bool is_valid = system.contact->press(midpoints);
    fault.reset();
    for (std::size_t i = 0; i < members.size(); ++i) {
      if (auto own =
              tied(i).compute_residual(x[i], system.contact->force_on(members[i]), residual[i]))
        fault = std::move(own);
      is_valid =
          is_valid && std::isfinite(std::accumulate(residual[i].begin(), residual[i].end(), 0.0));
    }
    return !system.comm.any(fault || !is_valid);
  }

  bool linearize(const Vector &x) override {
    std::vector<Stiffness> of_contact = system.contact->compute_stiffness();
    bool is_regular = true;
    for (std::size_t i = 0; i < members.size() && is_regular; ++i)
      is_regular = tied(i).linearize(x[i], std::move(of_contact[members[i]]));
    return is_regular;
  }

  void solve(Vector &residual_to_change) override {
    for (std::size_t i = 0; i < members.size(); ++i)
      tied(i).motion->solve(residual_to_change[i]);
  }

  double dot(const Vector &a, const Vector &b) const override {
    double sum = 0;
    for (std::size_t i = 0; i < members.size(); ++i)
      sum += tied(i).motion->dot(a[i], b[i]) / tied(i).tolerance();
    return system.comm.sum(sum);
  }

  /// In a stiff solid an error that moves nothing can still spoil the stress and the reactions.
  bool is_balanced(const Vector &residual) const override {
    constexpr double tolerance = 0.01;
    std::vector<double> excess;
    for (std::size_t i = 0; i < members.size(); ++i) {
      const auto [left, acting] = tied(i).measure_balance(residual[i]);
      excess.push_back(left - tolerance * tolerance * acting);
    }
    system.comm.sum(excess.data(), excess.size());
    return *std::max_element(excess.begin(), excess.end()) <= 0;
  }

  double tangent_cost() const override {
    Motion::Cost sum{1e-9, 1e-9};
    for (std::size_t i = 0; i < members.size(); ++i) {
      const Motion::Cost own = tied(i).motion->cost();
      sum = {sum.tangent + own.tangent, sum.iteration + own.iteration};
    }
    return sum.tangent / sum.iteration;
  }

  /// Collective. Why the solve may have failed.
  std::string describe_failure() const {
    std::vector<std::string> names;
    for (const std::size_t b : members)
      if (const SolidModel &model = system.bodies[b].solid.model;
          !model.is_driven() && names.size() < 3)
        names.push_back(quote(model.name()));
    const std::string cause =
        system.comm.first_message(fault ? fault->describe(system.problem.fluid.domain.dim) : "");
    return !cause.empty() ? cause
                          : "Newton's method finds no motion of solid " + join(names, " or ");
  }

  std::size_t size() const { return members.size(); }
  Contact::Fields midpoints;

private:
  System &system;
  double dt;
  std::vector<std::size_t> members;
  std::optional<Fault> fault;
};

/// A kernel lets the ties' finest modes creep to rest only slowly, and until then they hold the
/// solid back. So where only the state of rest matters, they give way at a tenth of the damping's
/// rate. Returns this rank's part of the energy that is lost.
double relax_ties(Solid &solid, double dt) {
  const double share =
      std::min(0.1 * solid.model.damping.value_or(0) * dt / solid.scales.density, 0.05);
  Ties &ties = solid.tied->ties;
  const double energy = ties.compute_energy();
  for (double &force : ties.state.springs)
    force *= 1 - share;
  return energy - ties.compute_energy();
}

std::optional<Refusal> solve_tied(System &system, TiedSystem &solids, double dt) {
  const double stiffness = choose_tie_stiffness(system, dt);
  NonlinearSystem::Vector x, residual;
  bool has_converged = false;
  for (const bool is_bold : {true, false})
    if (!has_converged) {
      x = solids.aim(stiffness, is_bold);
      has_converged = system.newton.solve(solids, x, residual).has_value();
    }
  if (!has_converged)
    return Refusal{Refusal::Cause::no_convergence, solids.describe_failure()};

  Ties::Stray stray;
  std::vector<double> largest;
  for (std::size_t i = 0; i < solids.size(); ++i) {
    const Ties::Stray own = solids.tied(i).stretch_ties();
    stray.include(own);
    largest.push_back(own.largest);
  }
  system.comm.max(largest.data(), largest.size());
  if (!judge_stray(system, stray))
    return Refusal{Refusal::Cause::stray, "the solids stray from the fluid"};
  for (std::size_t i = 0; i < solids.size(); ++i) {
    solids.body(i).largest_stray = std::max(solids.body(i).largest_stray, largest[i]);
    const auto [work, loss, of_ties] = solids.tied(i).accept(x[i], residual[i]);
    system.ledger.sums.work += work;
    system.ledger.sums.damping += loss;
    system.ledger.sums.of_ties += of_ties;
    if (system.problem.coupling.assumes_rest)
      system.ledger.sums.damping += relax_ties(solids.body(i).solid, dt);
  }
  return {};
}

} // namespace

std::optional<Refusal> move_solids(System &system, double dt) {
  if (system.bodies.empty())
    return {};
  const ScopedTimer timer(system.seconds.solid);
  TiedSystem solids(system, dt);
  if (solids.empty()) {
    system.contact->find(solids.midpoints);
    system.contact->press(solids.midpoints);
  } else if (std::optional<Refusal> refusal = solve_tied(system, solids, dt))
    return refusal;
  const auto [work, made] = system.contact->accept();
  system.ledger.sums.work += work;
  system.ledger.sums.of_contact += made;
  for (std::size_t b = 0; b < system.bodies.size(); ++b)
    if (std::optional<Drainage> &drainage = system.bodies[b].solid.drainage)
      drainage->openings = system.contact->openings_of(b);
  return {};
}

void renew_contact(System &system) {
  Contact::Fields displacements;
  for (const Body &body : system.bodies)
    displacements.push_back(body.has_left() ? nullptr : &body.solid.stressed());
  system.contact->find(displacements);
  system.contact->press(displacements);
  system.contact->accept();
  system.newton.forget_tangent();
}

} // namespace immersa
