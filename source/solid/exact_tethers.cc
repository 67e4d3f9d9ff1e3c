#include <immersa/mesh/topology.h>
#include <immersa/solid/exact_tethers.h>

#include <set>

namespace immersa {

namespace {

bool starts_at_target(const SolidModel &model, const SolidModel::Tether &tether) {
  const Box bounds = model.mesh.compute_bounds();
  for (const int node : nodes_of(model.mesh, tether.selection)) {
    const Point &X = model.mesh.nodes[node];
    const Point gap = tether.displacement(X, 0) - model.initial_displacement(X, 0);
    for (int d = 0; d < model.mesh.dim(); ++d)
      if (tether.components[d] && std::abs(gap[d]) > 1e-10 * norm(bounds.upper - bounds.lower))
        return false;
  }
  return true;
}

Point find_normal(const SolidMesh &mesh, const CellFace &face) {
  const ShapeTable center = mesh.element.tabulate({mesh.element.center_of(face.face)});
  const Tensor<double> G = mesh.jacobian(face.cell, center, 0);
  const auto &tangents = mesh.element.faces[face.face].tangents;
  return cross(G * tangents[0], G * tangents[1]);
}

/// Whether no outer face can move along its normal.
bool is_shut_in(const SolidModel &model) {
  std::map<CellFace, std::array<bool, 3>> held;
  for (const SolidModel::Tether &tether : model.tethers)
    for (const CellFace &face : tether.selection.faces)
      for (int d = 0; d < 3 && tether.is_exact; ++d)
        held[face][d] |= tether.components[d];
  if (held.empty())
    return false;
  std::set<int> joined;
  for (const auto &[twin, image] : model.twins)
    joined.insert({twin, image});
  for (const CellFace &face : find_boundary(model.mesh)) {
    const Point normal = find_normal(model.mesh, face);
    const std::vector<int> &own = model.mesh.element.faces[face.face].nodes;
    if (std::all_of(own.begin(), own.end(),
                    [&](int a) { return joined.count(model.mesh.nodes_of(face.cell)[a]) > 0; }))
      continue;
    for (int d = 0; d < 3; ++d)
      if (!held[face][d] && std::abs(normal[d]) > 1e-6 * norm(normal))
        return false;
  }
  return true;
}

} // namespace

void choose_exact_tethers(SolidModel &model) {
  if (model.is_driven() && model.dynamics.is_implicit)
    for (SolidModel::Tether &tether : model.tethers)
      tether.is_exact = true;
  if (!(model.has_exact_volume || model.has_skin) || model.is_rigid())
    return;
  for (SolidModel::Tether &tether : model.tethers)
    tether.is_exact = !tether.stiffness && tether.normals.empty() &&
                      !tether.selection.faces.empty() && starts_at_target(model, tether);
  if (!model.mesh.is_thin() && is_shut_in(model))
    for (SolidModel::Tether &tether : model.tethers)
      tether.is_exact = false;
}

} // namespace immersa
