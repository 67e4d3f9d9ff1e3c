#include <immersa/base/text.h>
#include <immersa/base/version.h>
#include <immersa/fluid/refinement.h>
#include <immersa/fluid/transfer.h>
#include <immersa/simulation/checkpoint.h>
#include <immersa/simulation/energy_budget.h>

#include <nlohmann/json.hpp>

namespace immersa {

NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Hazard, start, end, step)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Clock, time, steps, regrids, rollbacks, step_limit,
                                   crossing_rate, frequency, estimate_step, estimate_interval,
                                   caution, cells_crossed, viscous_frequency, viscous_step, hazard,
                                   steps_by_limit)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(EnergyBudget, initial, work, kinetic, elastic, viscous,
                                   numerical, damping, withheld, admitted)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(EnergyHistory, peak_stored, peak_kinetic, worst_power,
                                   worst_time, worst_place)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(InflowProfile::State, level, speeds)

namespace {

using Json = nlohmann::json;

/// Sums that change with any node, yet compare equal across compilers and processors.
std::vector<double> fingerprint(const SolidMesh &mesh) {
  std::vector<double> sums{double(mesh.nodes.size()), double(mesh.n_cells()), 0, 0, 0, 0, 0};
  for (std::size_t i = 0; i < mesh.cell_nodes.size(); ++i) {
    const double weight = 1 + i * 37 % 101;
    sums[2] += weight * mesh.cell_nodes[i];
    sums[3] += weight * norm(mesh.nodes[mesh.cell_nodes[i]]);
    for (int d = 0; d < 3; ++d)
      sums[4 + d] += weight * mesh.nodes[mesh.cell_nodes[i]][d];
  }
  return sums;
}

bool same_fingerprint(const std::vector<double> &a, const std::vector<double> &b) {
  for (std::size_t i = 0; i < a.size(); ++i)
    if (std::abs(a[i] - b[i]) > (i < 3 ? 0 : 1e-11 * a[3]))
      return false;
  return true;
}

Json describe_meshes(const Problem &problem) {
  const Domain &domain = problem.fluid.domain;
  Json meshes{{"dimension", domain.dim},
              {"corners", {domain.box.lower, domain.box.upper}},
              {"cells", std::vector<int>(domain.cells.begin(), domain.cells.begin() + domain.dim)},
              {"levels", domain.levels},
              {"periodic", domain.periodic},
              {"solids", Json::object()}};
  for (const SolidModel &solid : problem.solids)
    meshes["solids"][solid.name()] = {{"element", solid.mesh.element.name()},
                                      {"mesh", fingerprint(solid.mesh)}};
  return meshes;
}

void check_meshes(const Json &stored, const Problem &problem) {
  const Json present = describe_meshes(problem);
  std::vector<std::string> changes;
  const Section mesh = problem.fluid.section.subsection("Mesh");
  for (const auto &[entry, place] : {std::pair<const char *, std::string>{"dimension", "Dimension"},
                                     {"corners", mesh.describe("Corners")},
                                     {"cells", mesh.describe("Cells")},
                                     {"levels", mesh.describe("Refinement levels")},
                                     {"periodic", "the periodic axes of Fluid/Boundary"}})
    if (stored.at(entry) != present.at(entry))
      changes.push_back(place + ": the checkpoint has " + stored.at(entry).dump());
  for (const SolidModel &solid : problem.solids) {
    const auto old = stored.at("solids").find(solid.name());
    if (old == stored.at("solids").end())
      changes.push_back(solid.section.describe("") + ": the checkpoint has no such solid");
    else if (old->at("element") != solid.mesh.element.name())
      changes.push_back(solid.section.describe("Element") + ": the checkpoint has " +
                        old->at("element").dump());
    else if (!same_fingerprint(old->at("mesh"), fingerprint(solid.mesh)))
      changes.push_back(
          concat(solid.section.subsection("Mesh").describe(""),
                 ": the checkpoint has another mesh, of ", old->at("mesh")[1].get<long>(),
                 " cells. Compare Cells, Corners, Radii and File with its parameters.prm"));
  }
  for (const auto &old : stored.at("solids").items())
    if (!present.at("solids").contains(old.key()))
      changes.push_back("Solid " + old.key() +
                        ": the checkpoint has this solid, and the case has not");
  if (!changes.empty())
    throw InputError("cannot resume, because a mesh has changed:\n  " + join(changes, "\n  ") +
                     "\nUndo the change, or start a new run without --resume.");
}

/// The nodal vectors of a body, in the order of a row.
template <typename AnyBody>
auto vectors_of(AnyBody &body) {
  auto &state = body.solid.state;
  return std::array{&state.displacement, &state.velocity, &state.previous_velocity,
                    &state.force_density, &body.meshed_displacement};
}

void capture_body(const Body &body, Checkpoint &checkpoint) {
  const SolidPartition &part = body.solid.part;
  const int dim = part.dim();
  Records nodes{5 * dim}, rules{3};
  for (int node = 0; node < part.n_nodes(); ++node)
    if (part.owns_node[node]) {
      nodes.keys.push_back(part.global_nodes[node]);
      for (const NodalValues *vector : vectors_of(body))
        nodes.values.insert(nodes.values.end(), vector->begin() + node * dim,
                            vector->begin() + (node + 1) * dim);
    }
  for (const Index &rule : body.coupling.points.rules()) {
    rules.keys.push_back(part.global_cells[rules.keys.size()]);
    rules.values.insert(rules.values.end(), rule.begin(), rule.end());
  }
  checkpoint.tables["nodes of " + body.solid.model.name()] = std::move(nodes);
  checkpoint.tables["rules of " + body.solid.model.name()] = std::move(rules);
}

void restore_body(Checkpoint &checkpoint, Body &body) {
  const SolidPartition &part = body.solid.part;
  const auto look_up = [&](const std::string &table, const std::vector<int> &numbers) {
    return Dictionary(part.comm, std::move(checkpoint.tables.at(table + body.solid.model.name())))
        .find({numbers.begin(), numbers.end()});
  };
  const std::vector<double> values = look_up("nodes of ", part.global_nodes).values;
  for (std::size_t node = 0, i = 0; i < values.size(); ++node)
    for (NodalValues *vector : vectors_of(body))
      for (int d = 0; d < part.dim(); ++d)
        (*vector)[node * part.dim() + d] = values[i++];

  const Dictionary::Answers stored = look_up("rules of ", part.global_cells);
  std::vector<Index> rules = body.coupling.points.rules();
  for (std::size_t cell = 0; cell < rules.size(); ++cell)
    if (stored.found[cell])
      std::copy_n(&stored.values[3 * cell], 3, rules[cell].begin());
  body.coupling.points.set_rules(rules);
}

} // namespace

Checkpoint capture(const System &system) {
  const Fluid &fluid = *system.fluid;
  FluidRecords records = to_records(fluid);
  Json header{{"version", version()},
              {"meshes", describe_meshes(system.problem)},
              {"clock", system.clock},
              {"last_steps", {records.last_step, records.step_before}},
              {"inflow", records.inflow},
              {"energy", compute_budget(system)},
              {"energy_history", system.ledger.history},
              {"tracers", Json::object()}};
  for (std::size_t i = 0; i < system.tracers.size(); ++i)
    header["tracers"][system.problem.tracers[i].name] = system.tracers[i];

  Checkpoint checkpoint{header.dump(), {}};
  RefinementMarks marks(fluid.mesh.domain);
  marks.reproduce(fluid.mesh);
  checkpoint.tables["refined cells"] = marks.records();
  checkpoint.tables["velocity"] = std::move(records.velocity);
  checkpoint.tables["pressure"] = std::move(records.pressure);
  if (records.older_velocity.width > 0)
    checkpoint.tables["older velocity"] = std::move(records.older_velocity);
  for (const Body &body : system.bodies)
    capture_body(body, checkpoint);
  return checkpoint;
}

void restore(Checkpoint checkpoint, System &system) {
  const Problem &problem = system.problem;
  const Json header = Json::parse(checkpoint.header);
  check_meshes(header.at("meshes"), problem);
  Json clock = Clock(); // for the entries that a checkpoint may lack
  clock.update(header.at("clock"));
  system.clock = clock;
  if (system.clock.time > problem.time.end * (1 + 1e-12))
    throw InputError(concat(problem.time.section.describe("End time"),
                            ": the checkpoint is already at t = ", system.clock.time));
  // The case may have changed its materials, or have run with a fixed step so far.
  system.clock.estimate_interval = 0;

  const Dictionary refined(system.comm, std::move(checkpoint.tables.at("refined cells")));
  system.fluid = std::make_unique<Fluid>(problem.fluid, system.comm, &refined);
  from_records({std::move(checkpoint.tables.at("velocity")),
                std::move(checkpoint.tables.at("pressure")),
                std::move(checkpoint.tables["older velocity"]), header.at("last_steps")[0],
                header.at("last_steps")[1], header.value("inflow", OpenSides::State())},
               *system.fluid);

  for (Body &body : system.bodies)
    restore_body(checkpoint, body);
  // Tracers that the checkpoint lacks are released now.
  for (std::size_t i = 0; i < system.tracers.size(); ++i)
    if (const auto old = header.at("tracers").find(problem.tracers[i].name);
        old != header.at("tracers").end())
      system.tracers[i] = old->get<std::vector<Point>>();

  system.ledger.history = header.value("energy_history", EnergyHistory());
  std::optional<EnergyBudget> budget;
  if (header.contains("energy"))
    budget = header.at("energy").get<EnergyBudget>();
  open_ledger(system, budget);
}

} // namespace immersa
