#include <immersa/fluid/boundaries/ports.h>

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/fluid/boundaries/side_nodes.h>

#include <Eigen/Dense>

namespace immersa {

Ports::Ports(const FluidSettings &fluid_settings, const FluidOperators &fluid_operators,
             Projection &projection, BlockSolver &block_solver)
    : settings(fluid_settings), operators(fluid_operators), projector(projection),
      stokes(block_solver) {
  for (int k = 0; k < int(settings.ports.size()); ++k) {
    const Port &port = settings.ports[k];
    terms.push_back(port.is_source() ? list_source_terms(port) : list_opening_terms(k));
    if (!operators.mesh.comm.any(!terms.back().empty()))
      throw InputError(port.section.describe("") +
                       ": no free node of the fluid lies here; use more cells");
    if (port.is_source())
      sources = Field(1, operators.mesh.pressure.size());
  }
}

Ports::States Ports::make_states(const FluidSettings &settings) {
  States states;
  for (const Port &port : settings.ports) {
    const Circuit &circuit = port.circuit;
    State &state = states.emplace_back();
    state.pressure = state.end_pressure = state.stored_pressure =
        circuit.capacitance > 0 ? circuit.initial_pressure : circuit.distal_pressure({}, 0)[0];
  }
  return states;
}

/// Where the velocity is given, on the rim, it is no part of the opening's flow.
std::vector<Ports::Term> Ports::list_opening_terms(int port) const {
  std::vector<Term> list;
  settings.for_each_condition([&](int side, const Side &own) {
    if (own.port != port)
      return;
    const SideNodes part = collect_side_nodes(settings, operators.mesh, side, own);
    for (std::size_t i = 0; i < part.nodes.size(); ++i)
      if (projector.free_inverse_mass.for_component(side / 2)[part.nodes[i]] != 0)
        list.push_back({part.nodes[i], side / 2, side % 2 ? part.areas[i] : -part.areas[i]});
  });
  return list;
}

/// A smooth bump whose weights sum to one.
std::vector<Ports::Term> Ports::list_source_terms(const Port &port) const {
  const FluidMesh &mesh = operators.mesh;
  std::vector<Term> list;
  double total = 0;
  for (std::uint32_t node = 0; node < mesh.pressure.size(); ++node) {
    const double distance = norm(mesh.domain.position(mesh.pressure.positions[node]) - port.center);
    if (distance < port.radius && mesh.pressure.counts(node)) {
      const double bump = 1 + std::cos(pi * distance / port.radius);
      list.push_back({node, 0, bump * operators.pressure_mass.counted[0][node]});
      total += list.back().weight;
    }
  }
  total = mesh.comm.sum(total);
  for (Term &term : list)
    term.weight /= total;
  return list;
}

const Field *Ports::compute_sources(const States &states, double State::*flow) {
  if (sources.n_components() == 0)
    return nullptr;
  sources.set_zero();
  for (std::size_t k = 0; k < terms.size(); ++k)
    if (settings.ports[k].is_source())
      for (const Term &term : terms[k])
        sources[0][term.node] -= term.weight * states[k].*flow;
  operators.mesh.pressure.assemble(sources);
  return &sources;
}

std::vector<double> Ports::measure(const Field &u, const Field &p) const {
  std::vector<double> values(terms.size());
  for (std::size_t k = 0; k < terms.size(); ++k)
    for (const Term &term : terms[k])
      values[k] += term.weight * (settings.ports[k].is_source() ? p : u)[term.component][term.node];
  operators.mesh.comm.sum(values.data(), values.size());
  return values;
}

Ports::States Ports::with_answers(States states, const Field &u, const Field &p) const {
  const std::vector<double> measured = measure(u, p);
  for (std::size_t k = 0; k < states.size(); ++k)
    (settings.ports[k].is_source() ? states[k].pressure : states[k].flow) = measured[k];
  return states;
}

/// Responses that are a little off only leave an error in proportion to the step's change.
void Ports::find_responses(double shift) {
  if (std::abs(shift - response_shift) <= 0.1 * shift)
    return;
  response_shift = shift;
  responses.clear();
  influences.clear();
  conductances.clear();
  const FluidMesh &mesh = operators.mesh;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const bool is_source = settings.ports[k].is_source();
    const BlockSolver::Pair zero{Field(mesh.domain.dim, mesh.velocity.size()),
                                 Field(1, mesh.pressure.size())};
    BlockSolver::Pair load = zero, response = zero;
    for (const Term &term : terms[k])
      (is_source ? load.pressure : load.velocity)[term.component][term.node] -= term.weight;
    mesh.velocity.assemble(load.velocity);
    mesh.pressure.assemble(load.pressure);
    for (int c = 0; c < mesh.domain.dim; ++c)
      for (std::size_t node = 0; node < mesh.velocity.size(); ++node) {
        const double inverse_mass = projector.free_inverse_mass.for_component(c)[node];
        load.velocity[c][node] *= inverse_mass != 0;
        response.velocity[c][node] = inverse_mass * load.velocity[c][node];
      }
    const double unhindered = measure(response.velocity, zero.pressure)[k];
    if (shift > 0) {
      BlockSolver::Pair residual = load;
      residual.velocity.scale(shift);
      response = stokes.solve(shift, residual, 1e-8, zero.velocity);
      response.pressure.scale(1 / shift);
    }
    Field impulse = zero.pressure;
    projector.apply(response.velocity, impulse, nullptr, &load.pressure);
    response.pressure.add(1, impulse);
    influences.push_back(measure(response.velocity, response.pressure));
    conductances.push_back(is_source ? -1 / influences[k][k] : -unhindered);
    responses.push_back(std::move(response));
  }
}

double Ports::evaluate(const Expression &field, double time, double least) {
  const double value = field({}, time)[0];
  if (std::isfinite(value) && value >= least)
    return value;
  const std::string cause = field.explain();
  complaint =
      concat(field.origin(), ": ", cause.empty() ? concat("the value is ", value) : cause + ",",
             " at t = ", time);
  return NAN;
}

/// The resistances act on a mean of three flows, which is of second order and damps what would
/// ring. A valve's flow has kinks, so there they act on the new flow alone. The capacitor is
/// integrated exactly for that flow.
Ports::Demand Ports::find_demand(const Circuit &circuit, const State &state, const Step &step) {
  if (circuit.inflow)
    return {-evaluate(*circuit.inflow, step.time + step.dt, -infinity)};
  const double middle = step.time + step.dt / 2;
  const double proximal = evaluate(circuit.proximal_resistance, middle, 0);
  const double distal = evaluate(circuit.distal_resistance, middle, 0);
  const double far = evaluate(circuit.distal_pressure, middle, -infinity);
  double theta = 1, known = 0; // the mean is known + theta * flow
  if (step.last > 0 && circuit.direction == Circuit::Direction::both) {
    const double guess = state.flow + step.dt / step.last * (state.flow - state.previous_flow);
    theta = 9.0 / 16;
    known = (state.flow + guess) / 2 - theta * guess;
  }
  const double decay = step.dt / (distal * circuit.capacitance);
  const double lost = -std::expm1(-decay); // of the capacitor's excess, by the end
  const double mean_lost = decay < 1e-5 ? decay / 2 : 1 - lost / decay;
  const double resistance = proximal + mean_lost * distal, excess = state.stored_pressure - far;
  return {{},
          far + (1 - mean_lost) * excess + resistance * known,
          resistance * theta,
          far + (1 - lost) * excess + lost * distal * known,
          lost * distal * theta,
          circuit.direction};
}

std::vector<Ports::Demand> Ports::find_demands(const States &states, const Step &step) {
  complaint.clear();
  std::vector<Demand> demands;
  demands.reserve(states.size());
  for (std::size_t k = 0; k < states.size(); ++k)
    demands.push_back(find_demand(settings.ports[k].circuit, states[k], step));
  return demands;
}

bool Ports::Demand::contradicts(const State &state) const {
  if (direction == Circuit::Direction::both)
    return false;
  const double sign = direction == Circuit::Direction::out ? 1 : -1;
  return state.is_shut ? sign * (state.pressure - base) > 0 : sign * state.flow < 0;
}

const Field *Ports::add_changes(const std::vector<double> &changes, Field &force) {
  States changed(changes.size());
  for (std::size_t k = 0; k < changes.size(); ++k)
    if (settings.ports[k].is_source())
      changed[k].flow = changes[k];
    else
      for (const Term &term : terms[k])
        force[term.component][term.node] -= term.weight * changes[k];
  return compute_sources(changed, &State::flow);
}

/// The valves are found by Murty's rule: the first that is wrong changes its state.
void Ports::satisfy(const std::vector<Demand> &demands, double mobility, States &states, Field &u,
                    Field &p) {
  constexpr int max_changes = 100;
  constexpr double leak = 1e-12; // keeps the pressure determined while all valves are shut
  const int n = states.size();
  const std::vector<double> measured = measure(u, p);
  // The unknown of an opening is the change of its pressure times the mobility.
  Eigen::MatrixXd of_flows = Eigen::MatrixXd::Identity(n, n), of_pressures = of_flows / mobility;
  Eigen::VectorXd flows(n), pressures(n), changes(n);
  for (int j = 0; j < n; ++j) {
    const bool is_source = settings.ports[j].is_source();
    flows[j] = is_source ? states[j].flow : measured[j];
    pressures[j] = is_source ? measured[j] : states[j].pressure;
    for (int k = 0; k < n; ++k)
      (is_source ? of_pressures : of_flows)(j, k) = influences[k][j] / (is_source ? mobility : 1);
  }
  for (int attempt = 0, wrong = 0; wrong >= 0; ++attempt) {
    Eigen::MatrixXd matrix(n, n);
    for (int j = 0; j < n; ++j) {
      const Demand &demand = demands[j];
      const double conductance = mobility * conductances[j];
      if (demand.flow || states[j].is_shut) {
        matrix.row(j) = of_flows.row(j) - leak * conductance * of_pressures.row(j);
        changes[j] = demand.flow.value_or(0) - flows[j];
      } else {
        const double scale = 1 / (1 / conductance + demand.slope);
        matrix.row(j) = scale * (of_pressures.row(j) - demand.slope * of_flows.row(j));
        changes[j] = scale * (demand.base + demand.slope * flows[j] - pressures[j]);
      }
    }
    changes = matrix.partialPivLu().solve(changes).eval();
    wrong = -1;
    for (int j = n - 1; j >= 0 && attempt < max_changes; --j) {
      State trial = states[j];
      trial.flow = flows[j] + of_flows.row(j).dot(changes);
      trial.pressure = pressures[j] + of_pressures.row(j).dot(changes);
      if (demands[j].contradicts(trial))
        wrong = j;
    }
    if (wrong >= 0)
      states[wrong].is_shut = !states[wrong].is_shut;
  }
  flows += of_flows * changes;
  pressures += of_pressures * changes;
  for (int k = 0; k < n; ++k) {
    states[k].flow = flows[k];
    states[k].pressure = pressures[k];
    u.add(changes[k], responses[k].velocity);
    p.add(changes[k] / mobility, responses[k].pressure);
  }
}

void Ports::start(States &states, Field &u) {
  if (states.empty())
    return;
  find_responses(0);
  // A given flow starts with a blow, beside which the circuits' pressures are nothing.
  std::vector<Demand> demands(states.size());
  States struck(states.size());
  for (std::size_t k = 0; k < states.size(); ++k) {
    const Circuit &circuit = settings.ports[k].circuit;
    demands[k].direction = circuit.direction;
    if (circuit.inflow)
      demands[k].flow = -evaluate(*circuit.inflow, 0, -infinity);
  }
  Field p(1, operators.mesh.pressure.size());
  satisfy(demands, 1, struck, u, p);
  for (std::size_t k = 0; k < states.size(); ++k)
    states[k].flow = states[k].previous_flow = states[k].older_flow = struck[k].flow;
}

double Ports::correct(States &states, const Step &step, Field &u, Field &p) {
  if (states.empty())
    return 0;
  find_responses(step.viscous_shift);
  const States before = states;
  const std::vector<Demand> demands = find_demands(states, step);
  satisfy(demands, step.dt / settings.density, states, u, p);
  return complete(states, before, demands, step);
}

double Ports::complete(States &states, const States &before, const std::vector<Demand> &demands,
                       const Step &step) const {
  double work = 0;
  for (std::size_t k = 0; k < states.size(); ++k) {
    State &state = states[k];
    const double change = state.pressure - before[k].pressure;
    const bool is_smooth = step.last > 0 && state.is_shut == before[k].is_shut;
    state.end_pressure =
        state.pressure + (is_smooth ? step.dt / (step.dt + step.last) * change : 0);
    state.stored_pressure = demands[k].stored_base + demands[k].stored_slope * state.flow;
    state.older_flow = std::exchange(state.previous_flow, before[k].flow);
    work -= step.dt / 2 * (state.flow + before[k].flow) *
            (settings.ports[k].is_source() ? state.pressure : change);
  }
  return work;
}

} // namespace immersa
