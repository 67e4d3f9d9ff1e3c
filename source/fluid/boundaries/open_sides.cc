#include <immersa/fluid/boundaries/open_sides.h>

namespace immersa {

namespace {

double outwards(int side) {
  return side % 2 ? 1 : -1;
}

} // namespace

OpenSides::OpenSides(const FluidSettings &fluid_settings, const FluidMesh &mesh,
                     const BoundaryConditions &boundary)
    : settings(fluid_settings), comm(mesh.comm), gathered(n_sums) {
  std::size_t next_slot = settings.sides.size();

  settings.for_each_condition([&](int side, const Side &own) {
    if (!own.is_open())
      return;
    OpenSide &open = sides.emplace_back();
    open.side = side;
    open.condition = &own;
    open.slot = &own == &settings.sides[side] ? side : next_slot++;
    open.list = collect_side_nodes(settings, mesh, side, own);
    const std::vector<std::uint32_t> &nodes = open.list.nodes;
    open.forces.resize(nodes.size());
    open.carried.resize(nodes.size());
    open.is_free.resize(nodes.size());
    for (int c = 0; c < mesh.domain.dim; ++c) {
      const std::vector<std::uint32_t> &fixed = boundary.fixed_nodes(c);
      for (std::size_t i = 0; i < nodes.size(); ++i)
        open.is_free[i][c] = !std::binary_search(fixed.begin(), fixed.end(), nodes[i]);
    }
    if (own.backflow != Backflow::automatic)
      return;
    open.profile.emplace(settings, mesh, side, own);
    open.offset = gathered.size();
    gathered.resize(gathered.size() + 2 * open.profile->size());
    open.solid_forces.resize(nodes.size());
    // A master of hanging nodes may lie on no cell of this rank, but it is on the lattice.
    for (const std::uint32_t node : nodes)
      open.points.push_back(open.profile->point_at(mesh.velocity.positions[node]));
  });
}

void OpenSides::set_ports(const PortStates &ports) {
  for (OpenSide &open : sides)
    if (const int port = open.condition->port; port >= 0) {
      open.added_pressure = ports[port].pressure;
      open.is_shut = ports[port].is_shut;
    }
}

void OpenSides::set_time(double time) {
  for (OpenSide &open : sides)
    open.list.values.set_time(time);
}

void OpenSides::find_solids(const Field &solid_force) {
  for (OpenSide &open : sides)
    for (std::size_t i = 0; i < open.solid_forces.size(); ++i) {
      open.solid_forces[i] = 0;
      for (int c = 0; c < solid_force.n_components(); ++c)
        open.solid_forces[i] += std::abs(solid_force[c][open.list.nodes[i]]);
    }
}

Point OpenSides::traction(const OpenSide &open, std::size_t i) {
  if (open.condition->type == BoundaryType::traction)
    return open.list.values[i];
  Point stress{};
  stress[open.side / 2] = -outwards(open.side) * (open.list.values[i][0] + open.added_pressure);
  return stress;
}

void OpenSides::gather(const Field &u, double dissipation) {
  std::fill(gathered.begin(), gathered.end(), 0.0);
  std::array<double, n_sums> sums{};
  sums[lost] = dissipation;
  for (OpenSide &open : sides) {

    const int normal = open.side / 2;
    const Side &side = *open.condition;
    for (std::size_t i = 0; i < open.list.nodes.size(); ++i) {
      const std::uint32_t node = open.list.nodes[i];
      const double flow = open.list.areas[i] * outwards(open.side) * u[normal][node];
      const double pressure = -outwards(open.side) * traction(open, i)[normal];
      double square = 0;
      for (int c = 0; c < u.n_components(); ++c)
        if (flow > 0 || side.admits_energy(c == normal))
          square += u[c][node] * u[c][node];
      if (open.is_shut)
        continue;
      sums[flow > 0 ? outflow : inflow] += std::abs(flow);
      sums[flow > 0 ? push_out : push_in] += std::abs(flow) * pressure;
      sums[flow > 0 ? energy_out : unchecked_in] += std::abs(flow) * settings.density / 2 * square;
    }
    if (open.profile) {
      double *speeds = &gathered[open.offset], *solid_forces = speeds + open.profile->size();
      open.profile->add_speeds(u, speeds);
      for (std::size_t i = 0; i < open.points.size(); ++i)
        solid_forces[open.points[i]] += open.solid_forces[i];
    }
  }
  std::copy(sums.begin(), sums.end(), gathered.begin());
  comm.sum(gathered.data(), gathered.size());
}

/// The kinetic energy that may enter in a unit of time: what leaves, and as much again as the
/// pressures' work or half the dissipation. Then the flow cannot feed itself. Fluid that a given
/// velocity draws in is no danger, so only the flow from one open place to another counts.
double OpenSides::compute_allowance() const {
  const double through = std::min(gathered[inflow], gathered[outflow]);
  if (!(through > 0))
    return infinity;
  const double drop = gathered[push_in] / gathered[inflow] - gathered[push_out] / gathered[outflow];
  return (gathered[energy_out] + std::max(through * drop, gathered[lost] / 2)) * gathered[inflow] /
         through;
}

void OpenSides::add_stress(Field &force) {
  for (OpenSide &open : sides) {
    for (std::size_t i = 0; i < open.list.nodes.size(); ++i)
      for (int c = 0; c < force.n_components(); ++c) {
        open.forces[i][c] = open.is_free[i][c] ? open.list.areas[i] * traction(open, i)[c] : 0;
        force[c][open.list.nodes[i]] += open.forces[i][c];
      }
  }
}

OpenSides::Excess OpenSides::add_momentum(State &state, double time, double elapsed, const Field &u,
                                          double dissipation, double largest_head, Field &force) {
  if (sides.empty())
    return {};
  gather(u, dissipation);
  double checked_in = 0;
  for (OpenSide &open : sides)
    if (open.profile) {
      const double *speeds = &gathered[open.offset], *solid_forces = speeds + open.profile->size();
      state.resize(std::max(state.size(), open.slot + 1));
      open.profile->advance(state[open.slot], time, elapsed, speeds, solid_forces);
      open.profile->compute_heads(state[open.slot], speeds, open.heads);
      if (open.is_shut)
        open.heads.assign(open.heads.size(), 0);
      else if (open.condition == &settings.sides[open.side])
        for (double &head : open.heads)
          head = std::clamp(head, -largest_head, largest_head);
      checked_in += open.profile->integrate(open.heads.data(), speeds);
    }
  const double too_much = std::max(0.0, checked_in + gathered[unchecked_in] - compute_allowance());
  const double withheld = std::clamp(checked_in, 0.0, too_much);
  const double admitted_share = withheld > 0 ? 1 - withheld / checked_in : 1;

  for (OpenSide &open : sides) {
    const int normal = open.side / 2;
    for (std::size_t i = 0; i < open.list.nodes.size(); ++i) {
      const std::uint32_t node = open.list.nodes[i];
      const double speed = outwards(open.side) * u[normal][node];
      Point stress{};
      if (open.profile)
        stress[normal] -= outwards(open.side) * admitted_share * open.heads[open.points[i]];
      for (int c = 0; c < u.n_components(); ++c) {
        if (speed > 0 || open.condition->admits_energy(c == normal))
          stress[c] -= settings.density / 2 * speed * u[c][node];
        open.carried[i][c] = open.is_free[i][c] ? open.list.areas[i] * stress[c] : 0;
        force[c][node] += open.carried[i][c];
      }
    }
  }
  return {withheld, too_much - withheld};
}

double OpenSides::compute_power(const Field &u) const {
  double power = 0;
  for (const OpenSide &open : sides)
    for (std::size_t i = 0; i < open.forces.size(); ++i)
      for (int c = 0; c < u.n_components(); ++c)
        power += (open.forces[i][c] + open.carried[i][c]) * u[c][open.list.nodes[i]];
  return power;
}

std::string OpenSides::find_non_finite() const {
  for (const OpenSide &open : sides)
    if (std::string message = open.list.values.find_non_finite(settings.domain.dim);
        !message.empty())
      return message;
  return "";
}

} // namespace immersa
