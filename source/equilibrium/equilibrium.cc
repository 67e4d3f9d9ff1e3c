#include <immersa/base/text.h>
#include <immersa/equilibrium/equilibrium.h>

namespace immersa {

namespace {

SolidModel without_stabilization(SolidModel model) {
  for (Material &material : model.materials) {
    material.formulation = Formulation::modified_invariants;
    material.bulk_modulus = 0;
  }
  return model;
}

} // namespace

Equilibrium::Equilibrium(SolidModel solid, double end_time, const Communicator &comm)
    : model(without_stabilization(std::move(solid))), part(model.mesh, comm),
      supports(model, end_time), form(model, part, supports, end_time),
      state(part.n_nodes() * form.width()) {}

std::optional<NodalValues> Equilibrium::solve(const MixedForm::System &system) const {
  NodalValues change(state.size());
  if (form.n_unknowns() == 0)
    return change;
  std::vector<int> entries, rows;
  std::vector<double> right_hand_side;
  for (std::size_t i = 0; i < state.size(); ++i)
    if (form.unknowns()[i] >= 0 && part.owns_node[i / form.width()]) {
      entries.push_back(i);
      rows.push_back(form.unknowns()[i]);
      right_hand_side.push_back(-system.residual[i]);
    }
  const auto inverse = TrilinosMatrix(part.comm, rows, rows, system.tangent).factor(false);
  if (!inverse)
    return {};
  std::vector<double> solution(rows.size());
  inverse->apply(right_hand_side.data(), solution.data());
  for (std::size_t i = 0; i < entries.size(); ++i)
    change[entries[i]] = solution[i];
  part.sum_shared(change.data(), form.width());
  return change;
}

int Equilibrium::iterate(NodalValues &trial, double target) {
  constexpr int max_iterations = 12;
  const int width = form.width();
  NodalValues jump(trial.size());
  for (int node = 0; node < part.n_nodes(); ++node)
    for (int d = 0; d < part.dim(); ++d)
      if (supports.holder(part.global_nodes[node], d) >= 0)
        jump[node * width + d] =
            supports.displacement(part.global_nodes[node], d, target) - trial[node * width + d];

  // The error after a step is about the square of its size. Only the last load step needs it small.
  const Box bounds = model.mesh.compute_bounds();
  const double tolerance = target < 1 ? 3e-3 : 1e-7,
               round_off = 1e-12 * norm(bounds.upper - bounds.lower);
  double first_size = 0;
  for (int iteration = 1; iteration <= max_iterations; ++iteration) {
    const MixedForm::System system = form.linearize(trial, jump, target);
    const std::optional<NodalValues> change = system.is_valid ? solve(system) : std::nullopt;
    if (!change)
      return 0;
    double size = 0;
    for (std::size_t i = 0; i < trial.size(); ++i) {
      const double total = (*change)[i] + std::exchange(jump[i], 0);
      trial[i] += total;
      if (int(i % width) < part.dim())
        size = std::isfinite(total) ? std::max(size, std::abs(total)) : infinity;
    }
    size = part.comm.max(size);
    first_size = iteration == 1 ? size : first_size;
    if (size <= tolerance * first_size + round_off && size < infinity)
      return form.linearize(trial, jump, target).is_valid ? iteration : 0;
    if (size > 3 * first_size)
      return 0;
  }
  return 0;
}

int Equilibrium::advance() {
  constexpr double smallest_step = 1e-5;
  while (step >= smallest_step) {
    const double reach = std::min(reached + step, supports.reach_from(reached));
    const double target = reach > 1 - 1e-9 ? 1 : reach;
    NodalValues trial = state;
    if (const int iterations = iterate(trial, target)) {
      step = std::min(1.0, step * (iterations <= 4 ? 2 : 1));
      state = trial;
      reached = target;
      return iterations;
    }
    step = 0.4 * (target - reached);
  }
  throw RunError(concat("no equilibrium of solid ", quote(model.name()), " was found beyond ",
                        100 * reached,
                        " % of its loads. It may buckle or invert a cell there, or a load may not "
                        "be finite. Try smaller loads, another mesh, or 'immersa run'."));
}

std::vector<Tether::Figures> Equilibrium::compute_tether_forces() {
  const NodalValues residual = form.linearize(state, NodalValues(state.size()), reached).residual;
  std::vector<Tether::Figures> tethers(model.tethers.size(), {{}, 0});
  for (int node = 0; node < part.n_nodes(); ++node)
    for (int d = 0; d < part.dim(); ++d)
      if (const int t = supports.holder(part.global_nodes[node], d); t >= 0 && part.owns_node[node])
        tethers[t].force[d] += residual[node * form.width() + d];
  for (Tether::Figures &tether : tethers)
    part.comm.sum(tether.force.data(), 3);
  return tethers;
}

} // namespace immersa
