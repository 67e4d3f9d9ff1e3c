#include <immersa/fluid/boundaries/boundary.h>

namespace immersa {

BoundaryConditions::BoundaryConditions(const FluidSettings &fluid_settings,
                                       const FluidMesh &fluid_mesh)
    : stress(fluid_settings, fluid_mesh), settings(fluid_settings), mesh(fluid_mesh) {
  settings.for_each_condition([&](int side, const Side &own) {
    if (own.type == BoundaryType::velocity)
      parts.push_back({side, &own, collect_side_nodes(settings, mesh, side, own),
                       SampledField(own.value, own.points)});
  });
  collect_fixed();
}

void BoundaryConditions::collect_fixed() {
  const Domain &domain = mesh.domain;
  // Where sides meet, walls win over given velocities, so that nothing leaks through a wall.
  const auto priority = [](BoundaryType type) {
    return type == BoundaryType::pressure ? 1 : type == BoundaryType::velocity ? 2 : 3;
  };
  for (std::uint32_t node = 0; node < mesh.velocity.size(); ++node)
    for (int c = 0; c < domain.dim; ++c) {
      const Index &place = mesh.velocity.positions[node];
      const Side *winner = nullptr;
      for (int s = 0; s < 2 * domain.dim; ++s) {
        if (!domain.is_on_side(place, s))
          continue;
        const Side &own = settings.condition_at(s, domain.position(place));
        if (own.fixes(c == s / 2) && (!winner || priority(own.type) > priority(winner->type)))
          winner = &own;
      }
      if (!winner)
        continue;
      for (int part = 0; part < int(parts.size()); ++part)
        if (parts[part].condition == winner) {
          const std::vector<std::uint32_t> &nodes = parts[part].list.nodes;
          const auto sample = std::lower_bound(nodes.begin(), nodes.end(), node) - nodes.begin();
          prescribed.push_back({c, part, std::uint32_t(fixed[c].size()), std::uint32_t(sample)});
        }
      fixed[c].push_back(node);
      fixed_values[c].push_back(0);
    }
}

std::vector<std::uint32_t> BoundaryConditions::find_driven_nodes(int component) const {
  std::vector<std::uint32_t> nodes;
  for (const Prescribed &p : prescribed)
    if (p.component == component && !parts[p.part].condition->value.is_zero())
      nodes.push_back(fixed[component][p.slot]);
  return nodes;
}

void BoundaryConditions::set_time(double time) {
  bool changed = false;
  for (Part &part : parts)
    changed = part.list.values.set_time(time) || !is_evaluated || changed;
  is_evaluated = true;
  if (!changed)
    return;
  for (const Prescribed &p : prescribed)
    fixed_values[p.component][p.slot] = parts[p.part].list.values[p.sample][p.component];
  for (int part = 0; part < int(parts.size()); ++part)
    if (!parts[part].condition->points.empty())
      keep_flux(part, time);
  if (settings.is_closed())
    balance_flux();
}

/// The nodes of an opening miss its area by a part of a cell all round. So its normal velocities
/// are scaled to the flow rate that the case gives.
void BoundaryConditions::keep_flux(int part, double time) {
  Part &own = parts[part];
  const int normal = own.side / 2;
  const auto for_each_node = [&](const auto &f) {
    for (const Prescribed &p : prescribed)
      if (p.part == part && p.component == normal)
        f(fixed_values[normal][p.slot], own.list.areas[p.sample]);
  };
  double flux[2] = {};
  for_each_node([&](double u, double area) {
    flux[0] += u * area;
    flux[1] += std::abs(u) * area;
  });
  mesh.comm.sum(flux, 2);
  own.exact.set_time(time);
  double missing = -flux[0];
  for (std::size_t q = 0; q < own.condition->areas.size(); ++q)
    missing += own.condition->areas[q] * own.exact[q][normal];
  if (flux[1] > 0 && std::isfinite(missing))
    for_each_node([&](double &u, double) { u += std::abs(u) * missing / flux[1]; });
}

/// Velocities that balance exactly need not balance at the nodes. What is left over would act as a
/// source everywhere, in the solids too, so the normal velocities are scaled to remove it.
void BoundaryConditions::balance_flux() {
  const auto for_each_outflow = [&](const auto &f) {
    for (const auto &[s, condition, list, exact] : parts) {
      const std::vector<std::uint32_t> &nodes = fixed[s / 2];
      auto at = nodes.begin();
      for (std::size_t i = 0; i < list.nodes.size(); ++i) {
        at = std::lower_bound(at, nodes.end(), list.nodes[i]);
        f(fixed_values[s / 2][at - nodes.begin()], s % 2 ? 1.0 : -1.0, list.areas[i]);
      }
    }
  };
  double flux[2] = {};
  for_each_outflow([&](double u, double sign, double area) {
    flux[0] += sign * u * area;
    flux[1] += std::abs(u) * area;
  });
  mesh.comm.sum(flux, 2);
  if (flux[1] > 0)
    for_each_outflow(
        [&](double &u, double sign, double) { u -= sign * std::abs(u) * flux[0] / flux[1]; });
}

void BoundaryConditions::impose(Field &velocity) const {
  for (int c = 0; c < velocity.n_components(); ++c)
    for (std::size_t i = 0; i < fixed[c].size(); ++i)
      velocity[c][fixed[c][i]] = fixed_values[c][i];
}

void BoundaryConditions::impose_zero(Field &velocity) const {
  for (int c = 0; c < velocity.n_components(); ++c)
    for (const std::uint32_t node : fixed[c])
      velocity[c][node] = 0;
}

Field BoundaryConditions::clear_where_fixed(const Field &factors) const {
  const int dim = mesh.domain.dim;
  Field result(fixed[0] == fixed[1] && fixed[0] == fixed[dim - 1] ? 1 : dim, factors.n_nodes());
  for (int c = 0; c < result.n_components(); ++c)
    std::copy_n(factors[0], factors.n_nodes(), result[c]);
  impose_zero(result);
  return result;
}

void BoundaryConditions::impose_on_the_way(const Field &start, double share,
                                           Field &velocity) const {
  for (int c = 0; c < start.n_components(); ++c)
    for (std::size_t i = 0; i < fixed[c].size(); ++i)
      velocity[c][fixed[c][i]] = (1 - share) * start[c][fixed[c][i]] + share * fixed_values[c][i];
}

std::string BoundaryConditions::find_non_finite() const {
  for (const Part &part : parts)
    if (std::string message = part.list.values.find_non_finite(mesh.domain.dim); !message.empty())
      return message;
  return "";
}

} // namespace immersa
