#include <immersa/fluid/boundary.h>
#include <immersa/fluid/line_matrices.h>

namespace immersa {

BoundaryConditions::BoundaryConditions(const FluidSettings &fluid_settings,
                                       const FluidMesh &fluid_mesh)
    : settings(fluid_settings), mesh(fluid_mesh) {
  for (int side = 0; side < 2 * mesh.domain.dim; ++side)
    if (settings.sides[side].is_open() || settings.sides[side].type == BoundaryType::velocity)
      collect_side(side);
  collect_fixed();
}

void BoundaryConditions::collect_side(int side) {
  const Domain &domain = mesh.domain;
  const NodeSpace &space = mesh.velocity;
  const int normal = side / 2;
  SideNodes &list = sides[side];
  std::vector<Point> points;
  for (std::uint32_t node = 0; node < space.size(); ++node)
    if (domain.is_on_side(space.positions[node], side)) {
      list.nodes.push_back(node);
      points.push_back(domain.position(space.positions[node]));
    }
  list.areas.resize(points.size());
  list.values = SampledField(settings.sides[side].value, points);

  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const std::uint32_t *nodes = space.nodes_of(cell);
    if (!domain.is_on_side(space.positions[nodes[side % 2 ? space.nodes_per_cell - 1 : 0]], side))
      continue;
    const Point h = domain.cell_widths(mesh.cells[cell].level);
    for (int a = 0; a < space.nodes_per_cell; ++a) {
      const Index i = unflatten(a, 3);
      if (i[normal] != 2 * (side % 2))
        continue;
      double area = 1;
      for (int d = 0; d < domain.dim; ++d)
        area *= d == normal ? 1 : h[d] * line::weights[i[d]];
      list.areas[std::lower_bound(list.nodes.begin(), list.nodes.end(), nodes[a]) -
                 list.nodes.begin()] += area;

      for (int t = 0; t < domain.dim && settings.sides[side].type == BoundaryType::traction; ++t)
        if (const int stride = power(3, t); t != normal && i[t] == 0)
          traction_lines.push_back({{nodes[a], nodes[a + stride], nodes[a + 2 * stride]},
                                    std::uint8_t(normal),
                                    std::uint8_t(t),
                                    (side % 2 ? area : -area) / (h[t] * line::weights[0])});
    }
  }
}

void BoundaryConditions::collect_fixed() {
  const Domain &domain = mesh.domain;
  // Where sides meet, walls win over given velocities, so that nothing leaks through a wall.
  const auto priority = [](BoundaryType type) {
    return type == BoundaryType::pressure ? 1 : type == BoundaryType::velocity ? 2 : 3;
  };
  for (std::uint32_t node = 0; node < mesh.velocity.size(); ++node)
    for (int c = 0; c < domain.dim; ++c) {
      int winner = -1;
      for (int s = 0; s < 2 * domain.dim; ++s)
        if (domain.is_on_side(mesh.velocity.positions[node], s) &&
            settings.sides[s].fixes(c == s / 2) &&
            (winner < 0 ||
             priority(settings.sides[s].type) > priority(settings.sides[winner].type)))
          winner = s;
      if (winner < 0)
        continue;
      if (settings.sides[winner].type == BoundaryType::velocity) {
        const std::vector<std::uint32_t> &nodes = sides[winner].nodes;
        const auto sample = std::lower_bound(nodes.begin(), nodes.end(), node) - nodes.begin();
        prescribed.push_back({c, winner, std::uint32_t(fixed[c].size()), std::uint32_t(sample)});
      }
      fixed[c].push_back(node);
      fixed_values[c].push_back(0);
    }
}

void BoundaryConditions::set_time(double time) {
  bool changed = false;
  for (int s = 0; s < 6; ++s)
    if (settings.sides[s].type == BoundaryType::velocity)
      changed = sides[s].values.set_time(time) || !is_evaluated || changed;
  is_evaluated = true;
  if (!changed)
    return;
  for (const Prescribed &p : prescribed)
    fixed_values[p.component][p.slot] = sides[p.side].values[p.sample][p.component];
  if (settings.is_closed())
    balance_flux();
}

/// Velocities that balance exactly need not balance at the nodes. What is left over would act as a
/// source everywhere, in the solids too, so the normal velocities are scaled to remove it.
void BoundaryConditions::balance_flux() {
  const auto for_each_outflow = [&](const auto &f) {
    for (int s = 0; s < 2 * mesh.domain.dim; ++s) {
      const std::vector<std::uint32_t> &nodes = fixed[s / 2];
      auto at = nodes.begin();
      for (std::size_t i = 0; i < sides[s].nodes.size(); ++i) {
        at = std::lower_bound(at, nodes.end(), sides[s].nodes[i]);
        f(fixed_values[s / 2][at - nodes.begin()], s % 2 ? 1.0 : -1.0, sides[s].areas[i]);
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

void BoundaryConditions::impose_halfway(const Field &start, Field &midpoint) const {
  for (int c = 0; c < start.n_components(); ++c)
    for (std::size_t i = 0; i < fixed[c].size(); ++i)
      midpoint[c][fixed[c][i]] = (start[c][fixed[c][i]] + fixed_values[c][i]) / 2;
}

void BoundaryConditions::add_open_side_force(double time, const Field &u, Field &force) {
  for (int s = 0; s < 2 * mesh.domain.dim; ++s) {
    const Side &side = settings.sides[s];
    if (!side.is_open())
      continue;
    SideNodes &list = sides[s];
    list.values.set_time(time);
    const int normal = s / 2;
    const double sign = s % 2 ? 1 : -1;
    for (int c = 0; c < mesh.domain.dim; ++c) {
      const bool stabilized =
          side.backflow == Backflow::full || (side.backflow == Backflow::tangential && c != normal);
      const bool is_pressure = side.type == BoundaryType::pressure;
      for (std::size_t i = 0; i < list.nodes.size(); ++i) {
        const std::uint32_t node = list.nodes[i];
        const double outflow =
            stabilized ? std::max(sign * u[normal][node], 0.0) : sign * u[normal][node];
        const double traction =
            is_pressure ? -sign * (c == normal) * list.values[i][0] : list.values[i][c];
        force[c][node] += list.areas[i] * (traction - settings.density / 2 * outflow * u[c][node]);
      }
    }
  }
}

bool BoundaryConditions::has_stress_correction() const {
  return std::any_of(settings.sides.begin(), settings.sides.end(),
                     [](const Side &side) { return side.type == BoundaryType::traction; });
}

void BoundaryConditions::add_stress_correction(double viscosity, const Field &u, Field &force,
                                               const Field *scales) const {
  // (grad u)^T n, with its normal part rewritten by div u = 0, has only tangential derivatives.
  for (const auto &[nodes, normal, tangent, weight] : traction_lines)
    for (const auto &[from, to, sign] :
         {std::tuple(normal, tangent, -1.0), std::tuple(tangent, normal, 1.0)}) {
      const double *in = u[from];
      const Point values{in[nodes[0]], in[nodes[1]], in[nodes[2]]};
      for (int i = 0; i < 3; ++i) {
        const Point slopes{line::derivative[i][0], line::derivative[i][1], line::derivative[i][2]};
        force[to][nodes[i]] += sign * viscosity * weight * line::weights[i] * dot(slopes, values) *
                               (scales ? scales->for_component(to)[nodes[i]] : 1);
      }
    }
}

std::string BoundaryConditions::find_non_finite() const {
  for (const SideNodes &side : sides)
    if (std::string message = side.values.find_non_finite(mesh.domain.dim); !message.empty())
      return message;
  return "";
}

} // namespace immersa
