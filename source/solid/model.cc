#include <immersa/base/text.h>
#include <immersa/solid/mesh_input.h>
#include <immersa/solid/model.h>
#include <immersa/solid/selection_input.h>

#include <numeric>

namespace immersa {

namespace {

void check_law_fields(const Section &section, const Material &material, const SolidMesh &mesh,
                      const std::vector<int> &cells) {
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  std::vector<double> values(material.n_field_values);
  for (const int cell : cells)
    for (int q = 0; q < rule.size() && !values.empty(); ++q) {
      const Point X = mesh.position(cell, table, q);
      if (const auto *field = material.evaluate_fields(X, 0, values.data())) {
        section.reject(field->key, concat("it must be finite and ",
                                          field->is_direction ? "not zero" : "positive",
                                          ", but is not at ", to_string(X, mesh.dim())));
        return;
      }
    }
}

/// Materials with `Region` or `Where` take their cells; one with neither takes the rest.
void read_materials(const Section &solid, const StabilizationDefaults &defaults,
                    SolidModel &model) {
  const SolidMesh &mesh = model.mesh;
  const std::vector<Section> sections = solid.named("Material", true);
  model.cell_material.assign(mesh.n_cells(), -1);
  const auto at = [&](int cell) { return to_string(mesh.compute_centers()[cell], mesh.dim()); };
  int rest = -1;
  for (int m = 0; m < int(sections.size()); ++m) {
    const Section &section = sections[m];
    model.materials.push_back(read_material(section, defaults));
    const Selection selection = read_cells(section, mesh);
    if (!section.has("Region") && !section.has("Where")) {
      if (std::exchange(rest, m) >= 0)
        section.reject("", "only one material may go without Region and Where");
      continue;
    }
    for (const int cell : selection.cells)
      if (const int other = std::exchange(model.cell_material[cell], m);
          other >= 0 && !section.has_mistakes())
        section.reject(section.has("Where") ? "Where" : "Region",
                       "the cell at " + at(cell) + " already has the material " +
                           quote(sections[other].name()));
  }
  std::replace(model.cell_material.begin(), model.cell_material.end(), -1, rest);

  if (sections.empty() || std::any_of(sections.begin(), sections.end(),
                                      [](const Section &s) { return s.has_mistakes(); }))
    return;
  std::vector<std::vector<int>> cells(sections.size());
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    if (model.cell_material[cell] < 0) {
      solid.reject("", "the cell at " + at(cell) +
                           " has no material. Widen a Region or Where, or add a material with "
                           "neither, which takes the rest");
      return;
    }
    cells[model.cell_material[cell]].push_back(cell);
  }
  for (std::size_t m = 0; m < sections.size(); ++m)
    check_law_fields(sections[m], model.materials[m], mesh, cells[m]);
}

/// Rejects a field that is not finite at the start, in the middle of the selected faces or cells.
void check_finite(const Section &section, const char *key, const Expression &field,
                  const SolidMesh &mesh, const Selection &selection) {
  if (field.is_zero())
    return;
  std::vector<Point> points =
      selection.cells.empty() ? std::vector<Point>() : mesh.compute_centers();
  std::vector<Point> selected;
  selected.reserve(selection.cells.size() + selection.faces.size());
  for (const int cell : selection.cells)
    selected.push_back(points[cell]);
  for (const CellFace &face : selection.faces)
    selected.push_back(mesh.compute_center(face));
  for (const Point &X : selected)
    if (!std::isfinite(norm(field(X, 0))))
      return section.reject(key, "the value is not finite at " + to_string(X, mesh.dim()));
}

SolidModel::Tether read_tether(const Section &section, const SolidMesh &mesh) {
  SolidModel::Tether tether{section, read_faces_or_cells(section, mesh), {}, {}, {}};
  const std::vector<std::string> axes{"x", "y", "z"};
  for (const std::string &word :
       section.words({"Components", "all", "The directions that are held, such as `x, z`."})) {
    bool known = false;
    for (int d = 0; d < section.dimension(); ++d)
      if (canonical(word) == "all" || canonical(word) == axes[d])
        known = tether.components[d] = true;
    if (!known)
      section.reject("Components", "unknown component " + quote(word) +
                                       "; accepted are: all, x, y" +
                                       (section.dimension() == 3 ? ", z" : ""));
  }
  tether.displacement = section.vector_field(
      {"Displacement", "0", "Where the tether pulls to, as a displacement; may depend on t."});
  check_finite(section, "Displacement", tether.displacement, mesh, tether.selection);
  tether.stiffness =
      section.number_or_default({"Stiffness", "auto",
                                 "Force per slip and per area (faces) or volume (cells). auto is "
                                 "200 G / h on faces and 50 G / h^2 in cells."},
                                positive);
  return tether;
}

/// Without a material nothing but tethers holds a body together.
void check_rigid(const SolidModel &model) {
  for (int d = 0; d < model.mesh.dim(); ++d) {
    std::vector<bool> held(model.mesh.n_cells());
    for (const SolidModel::Tether &tether : model.tethers)
      for (const int cell : tether.selection.cells)
        held[cell] = held[cell] || tether.components[d];
    if (std::count(held.begin(), held.end(), false) > 0)
      model.section.reject("", "it has no Material subsection. Add one, or make it a rigid body "
                               "with a Tether that holds all its cells in all directions");
  }
}

} // namespace

std::vector<int> nodes_of(const SolidMesh &mesh, const Selection &selection) {
  std::vector<int> nodes;
  for (const CellFace &face : selection.faces)
    for (const int a : mesh.element.faces[face.face].nodes)
      nodes.push_back(mesh.nodes_of(face.cell)[a]);
  for (const int cell : selection.cells)
    nodes.insert(nodes.end(), mesh.nodes_of(cell), mesh.nodes_of(cell) + mesh.element.n_nodes());
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

SolidModel read_solid(const Section &section, const StabilizationDefaults &defaults) {
  SolidModel model;
  model.section = section;
  model.mesh = read_solid_mesh(section).value_or(SolidMesh());
  const SolidMesh &mesh = model.mesh;
  model.damping = section.number_or_default(
      {"Damping", "auto",
       "eta in the force -eta U per volume, which brings the solid to rest sooner. auto is none, "
       "except for a rigid body, whose tether it calms; U is then relative to the tether's "
       "target."},
      non_negative);

  model.initial_displacement =
      section.vector_field({"Initial displacement", "0", "The displacement at t = 0."});
  for (const Point &X : mesh.nodes)
    if (!std::isfinite(norm(model.initial_displacement(X, 0)))) {
      section.reject("Initial displacement", "it is not finite at " + to_string(X, mesh.dim()));
      break;
    }

  model.body_force.value = section.vector_field({"Body force", "0", "Force per reference volume."});
  model.body_force.selection.cells.resize(mesh.n_cells());
  std::iota(model.body_force.selection.cells.begin(), model.body_force.selection.cells.end(), 0);
  check_finite(section, "Body force", model.body_force.value, mesh, model.body_force.selection);

  read_materials(section, defaults, model);
  for (const Section &tether : section.named("Tether"))
    model.tethers.push_back(read_tether(tether, mesh));
  if (model.is_rigid())
    check_rigid(model);

  const auto add_load = [&](std::vector<SolidModel::Load> &loads, const Section &load,
                            Selection faces, const Expression &value) {
    check_finite(load, "Value", value, mesh, faces);
    loads.push_back({std::move(faces), value});
  };
  for (const Section &load : section.named("Traction"))
    add_load(model.tractions, load, read_faces(load, mesh),
             load.vector_field({"Value", required, "Force per reference area."}));
  for (const Section &load : section.named("Pressure"))
    add_load(model.pressures, load, read_faces(load, mesh),
             load.scalar_field({"Value", required, "Pressure on the deformed faces."}));

  for (const Section &probe : section.named("Probe")) {
    const Point point = probe.point(
        {"Point", required, "Where the displacement is recorded, in reference coordinates."});
    const std::optional<CellPoint> found = mesh.locate(point);
    if (!found && mesh.n_cells() > 0)
      probe.reject("Point", "the point is outside the solid's reference configuration");
    model.probes.push_back({probe.name(), found.value_or(CellPoint())});
  }
  for (const Section &cavity : section.named("Cavity"))
    model.cavities.push_back({cavity.name(), read_faces(cavity, mesh)});
  return model;
}

} // namespace immersa
