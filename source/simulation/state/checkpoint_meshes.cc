#include <immersa/base/text.h>
#include <immersa/simulation/state/checkpoint_meshes.h>

#include <nlohmann/json.hpp>

namespace immersa {

namespace {

using Json = nlohmann::json;

bool same_fingerprint(const std::vector<double> &a, const std::vector<double> &b) {
  for (std::size_t i = 0; i < a.size(); ++i)
    if (std::abs(a[i] - b[i]) > (i < 3 ? 0 : 1e-11 * a[3]))
      return false;
  return true;
}

std::string volume_of(const SolidModel &solid) {
  return solid.has_exact_volume ? "exact" : "stabilized";
}

} // namespace

Json describe_meshes(const Problem &problem) {
  const Domain &domain = problem.fluid.domain;
  Json meshes{{"dimension", domain.dim},
              {"corners", {domain.box.lower, domain.box.upper}},
              {"cells", std::vector<int>(domain.cells.begin(), domain.cells.begin() + domain.dim)},
              {"levels", domain.levels},
              {"periodic", domain.periodic},
              {"method", problem.coupling.name},
              {"has_fitted_meshes", problem.has_fitted_meshes},
              {"solids", Json::object()}};
  for (const SolidModel &solid : problem.solids)
    meshes["solids"][solid.name()] = {{"element", solid.mesh.element.name()},
                                      {"volume", volume_of(solid)},
                                      {"mesh", solid.fingerprint}};
  return meshes;
}

EarlierChoices read_choices(const std::string &header, const std::string &parameters) {
  const Json meshes = Json::parse(header).at("meshes");
  EarlierChoices choices{kernel_method, {}, meshes.value("has_fitted_meshes", true)};
  for (const CouplingRegistry::Entry &method : CouplingRegistry::get().entries())
    if (meshes.contains("method")
            ? meshes.at("method") == method.name
            : parameters.find("set Method = " + method.name + "\n") != std::string::npos)
      choices.method = method.name;
  for (const auto &solid : meshes.at("solids").items())
    choices.has_exact_volume[solid.key()] = solid.value().value("volume", "stabilized") == "exact";
  return choices;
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
    else if (old->value("volume", "stabilized") != volume_of(solid))
      changes.push_back(solid.section.describe("Volume") + ": the checkpoint has " +
                        old->value("volume", "stabilized"));
    else if (!same_fingerprint(old->at("mesh"), solid.fingerprint))
      changes.push_back(concat(
          solid.section.subsection("Mesh").describe(""), ": the checkpoint has another mesh, of ",
          old->at("mesh")[1].get<long>(),
          " cells. Compare Cells, Corners, Radii, File and Subdivisions with its parameters.prm"));
  }
  for (const auto &old : stored.at("solids").items())
    if (!present.at("solids").contains(old.key()))
      changes.push_back("Solid " + old.key() +
                        ": the checkpoint has this solid, and the case has not");
  if (!changes.empty())
    throw InputError("cannot resume, because a mesh has changed:\n  " + join(changes, "\n  ") +
                     "\nUndo the change, or start a new run without --resume.");
}

} // namespace immersa
