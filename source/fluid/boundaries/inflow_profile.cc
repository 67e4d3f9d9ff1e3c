#include <immersa/fluid/boundaries/inflow_profile.h>
#include <immersa/fluid/operators/line_matrices.h>
#include <immersa/fluid/operators/shear_thinning.h>

namespace immersa {

InflowProfile::InflowProfile(const FluidSettings &fluid_settings, const FluidMesh &fluid_mesh,
                             int box_side, const Side &condition)
    : settings(fluid_settings), mesh(fluid_mesh), side(box_side) {
  const Domain &domain = mesh.domain;
  for (const FluidCell &cell : mesh.cells)
    if (cell.touches(domain, side))
      level = std::max(level, cell.level);
  level = mesh.comm.max(level);
  axes = make_axes(level);

  std::vector<Point> points;
  for_each_index({}, {axes[0].n_points - 1, axes[1].n_points - 1, 0}, [&](const Index &i) {
    Index node{};
    node[side / 2] = side % 2 * domain.extent(side / 2);
    for (int t = 0; t < 2; ++t)
      node[axes[t].axis] = i[t] * domain.span(level) / 2;
    bool is_fixed = &settings.condition_at(side, domain.position(node)) != &condition;
    for (int s = 0; s < 2 * domain.dim; ++s)
      is_fixed |= s / 2 != side / 2 && domain.is_on_side(node, s) && settings.sides[s].fixes(false);
    is_on_wall.push_back(is_fixed);
    areas.push_back(axes[0].weights[i[0]] * axes[1].weights[i[1]]);
    points.push_back(domain.position(node));
  });
  // A uniform force only changes the pressure gradient.
  body_force = SampledField(
      settings.body_force.varies_in_space() ? settings.body_force : Expression(), points);
  collect_terms();
}

std::array<InflowProfile::Axis, 2> InflowProfile::make_axes(int of_level) const {
  const Domain &domain = mesh.domain;
  std::array<Axis, 2> result;
  for (int d = 0, t = 0; d < domain.dim; ++d) {
    if (d == side / 2)
      continue;
    Axis &along = result[t];
    along.axis = d;
    along.n_cells = domain.cells[d] << of_level;
    along.n_points = 2 * along.n_cells + !domain.periodic[d];
    along.h = domain.cell_widths(of_level)[d];
    along.weights.assign(along.n_points, 0);
    for (int cell = 0; cell < along.n_cells; ++cell)
      for (int i = 0; i < 3; ++i)
        along.weights[(2 * cell + i) % along.n_points] += along.h * line::weights[i];
    ++t;
  }
  return result;
}

std::size_t InflowProfile::point_at(const Index &node) const {
  const auto along = [&](const Axis &a) -> std::size_t {
    return node[a.axis] / (mesh.domain.span(level) / 2) % a.n_points;
  };
  return along(axes[0]) + axes[0].n_points * along(axes[1]);
}

/// Each point belongs to the cell that it lies in or at the lower end of, or else to the last.
void InflowProfile::collect_terms() {
  const Domain &domain = mesh.domain;
  const int spacing = domain.span(level) / 2;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    const FluidCell &cell = mesh.cells[c];
    if (!cell.touches(domain, side))
      continue;
    const int span = domain.span(cell.level);
    Index last{};
    for (int t = 0; t < domain.dim - 1; ++t) {
      const int d = axes[t].axis;
      const bool is_last = cell.origin[d] + span == domain.extent(d) && !domain.periodic[d];
      last[d] = span / spacing - !is_last;
    }
    for_each_index({}, last, [&](const Index &i) {
      Index node = cell.origin;
      for (int d = 0; d < domain.dim; ++d)
        node[d] += d == side / 2 ? side % 2 * span : i[d] * spacing;
      for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a)
        if (const double shape = cell.shape(domain, 2, a, to_point(node)); shape != 0)
          terms.push_back({std::uint32_t(point_at(node)), mesh.velocity.nodes_of(c)[a],
                           side % 2 ? -shape : shape});
    });
  }
}

void InflowProfile::add_speeds(const Field &u, double *speeds) const {
  const double *normal = u[side / 2];
  for (const Term &term : terms)
    speeds[term.point] += term.weight * normal[term.node];
}

/// From the lattice of another level, after a regrid.
std::vector<double> InflowProfile::resample(const State &state) const {
  const Domain &domain = mesh.domain;
  const std::array<Axis, 2> old = make_axes(state.level);
  const int old_spacing = domain.span(state.level) / 2;
  std::vector<double> speeds;
  for_each_index({}, {axes[0].n_points - 1, axes[1].n_points - 1, 0}, [&](const Index &i) {
    Point position{}; // on the lower side, which has the same lattice
    for (int t = 0; t < 2; ++t)
      position[axes[t].axis] = i[t] * domain.span(level) / 2.0;
    const FluidCell cell = FluidCell::around(domain, state.level, position);
    double speed = 0;
    for (int a = 0; a < power(3, domain.dim); ++a) {
      const Index node = cell.node(domain, 2, a);
      const auto along = [&](int t) { return node[old[t].axis] / old_spacing % old[t].n_points; };
      speed +=
          cell.shape(domain, 2, a, position) * state.speeds[along(0) + old[0].n_points * along(1)];
    }
    speeds.push_back(speed);
  });
  return speeds;
}

void InflowProfile::find_parts(const double *solid_forces) {
  std::vector<bool> covered = is_on_wall;
  for (std::size_t i = 0; i < size(); ++i)
    if (solid_forces[i] != 0)
      covered[i] = true;
  if (covered == is_covered)
    return;
  is_covered = covered;

  parts.assign(size(), held);
  part_areas.clear();
  for (std::size_t seed = 0; seed < size(); ++seed) {
    if (covered[seed])
      continue;
    std::vector<std::size_t> members{seed};
    covered[seed] = true;
    for (std::size_t next = 0; next < members.size(); ++next)
      for (int way = 0; way < 4; ++way) {
        const Axis &along = axes[way / 2];
        int at[2] = {int(members[next] % axes[0].n_points), int(members[next] / axes[0].n_points)};
        int &moved = at[way / 2];
        moved += way % 2 ? 1 : -1;
        if (mesh.domain.periodic[along.axis])
          moved = (moved + along.n_points) % along.n_points;
        const std::size_t point = at[0] + std::size_t(axes[0].n_points) * at[1];
        if (moved >= 0 && moved < along.n_points && !covered[point]) {
          covered[point] = true;
          members.push_back(point);
        }
      }
    // A gap of less than a cell between solids is no channel.
    if (int(members.size()) < power(3, mesh.domain.dim - 1))
      continue;
    part_areas.push_back(0);
    for (const std::size_t point : members) {
      parts[point] = part_areas.size() - 1;
      part_areas.back() += areas[point];
    }
  }
}

std::vector<double> InflowProfile::compute_part_means(const std::vector<double> &values) const {
  std::vector<double> means(part_areas.size());
  for (std::size_t i = 0; i < size();) {
    const int part = parts[i];
    double sum = 0;
    for (; i < size() && parts[i] == part; ++i)
      sum += areas[i] * values[i];
    if (part != held)
      means[part] += sum / part_areas[part];
  }
  return means;
}

/// Calls f(its three points, their shares of the line's length) for each cell on each line of an
/// axis.
template <typename Function>
void InflowProfile::for_each_line(int t, const Function &f) const {
  const Axis &along = axes[t];
  const std::size_t stride = t == 0 ? 1 : axes[0].n_points, across = t == 0 ? along.n_points : 1;
  for (int cell = 0; cell < along.n_cells; ++cell) {
    std::array<std::size_t, 3> at;
    Point lengths;
    for (int i = 0; i < 3; ++i) {
      const int point = (2 * cell + i) % along.n_points;
      at[i] = point * stride;
      lengths[i] = along.weights[point];
    }
    for (std::size_t row = 0, end = axes[1 - t].n_points * across; row < end; row += across)
      f(std::array{row + at[0], row + at[1], row + at[2]}, lengths);
  }
}

/// The acceleration by viscosity and the body force, at constant flow rates.
void InflowProfile::compute_rate(const std::vector<double> &speeds,
                                 std::vector<double> &rate) const {
  const double inwards = (side % 2 ? -1 : 1) / settings.density;
  rate.resize(size());
  for (std::size_t i = 0; i < size(); ++i)
    rate[i] = inwards * body_force[i][side / 2];
  const auto slope = [&](int t, const std::array<std::size_t, 3> &at, int q) {
    const double *row = line::derivative[q];
    return (row[0] * speeds[at[0]] + row[1] * speeds[at[1]] + row[2] * speeds[at[2]]) / axes[t].h;
  };
  std::array<std::vector<double>, 2> mean_slopes;
  for (int t = 0; t < 2 && settings.thinning; ++t) {
    mean_slopes[t].resize(size());
    for_each_line(t, [&](const auto &at, const Point &lengths) {
      for (int q = 0; q < 3; ++q)
        mean_slopes[t][at[q]] += axes[t].h * line::weights[q] / lengths[q] * slope(t, at, q);
    });
  }
  for (int t = 0; t < 2; ++t)
    for_each_line(t, [&](const auto &at, const Point &lengths) {
      Point fluxes;
      for (int q = 0; q < 3; ++q) {
        const double own = slope(t, at, q);
        double viscosity = settings.viscosity;
        if (settings.thinning)
          viscosity += compute_excess_viscosity(*settings.thinning,
                                                own * own + std::pow(mean_slopes[1 - t][at[q]], 2));
        fluxes[q] = viscosity / settings.density * line::weights[q] * own;
      }
      for (int i = 0; i < 3; ++i)
        rate[at[i]] -=
            dot({line::derivative[0][i], line::derivative[1][i], line::derivative[2][i]}, fluxes) /
            lengths[i];
    });
  const std::vector<double> means = compute_part_means(rate);
  for (std::size_t i = 0; i < size(); ++i)
    rate[i] = parts[i] == held ? 0 : rate[i] - means[parts[i]];
}

void InflowProfile::advance(State &state, double time, double elapsed, const double *speeds,
                            const double *solid_forces) {
  find_parts(solid_forces);
  std::vector<double> &profile = state.speeds;
  if (!profile.empty() && state.level != level)
    profile = resample(state);
  state.level = level;
  if (profile.size() != size()) {
    profile.assign(speeds, speeds + size());
    return;
  }

  // What the walls and the flow rates ask for.
  std::vector<double> change(size());
  for (std::size_t i = 0; i < size(); ++i)
    change[i] = speeds[i] - profile[i];
  const std::vector<double> means = compute_part_means(change);
  for (std::size_t i = 0; i < size(); ++i)
    if (parts[i] != held)
      change[i] = means[parts[i]];

  // Heun's method. Where it would need many steps, inertia hardly matters, so time is slowed down
  // instead; the steady profile stays the same.
  constexpr double stable = 1.5, max_steps = 8;
  const double diffusivity =
      (settings.viscosity + (settings.thinning ? settings.thinning->excess : 0)) / settings.density;
  double stiffness = 0;
  for (int t = 0; t < mesh.domain.dim - 1; ++t)
    stiffness += elapsed * diffusivity * line::largest_eigenvalue / (axes[t].h * axes[t].h);
  const int n_steps = std::clamp(std::ceil(stiffness / stable), 1.0, max_steps);
  const double dt = elapsed / std::max<double>(n_steps, stiffness / stable);
  body_force.set_time(time - elapsed / 2);
  std::vector<double> first, second, predicted(size());
  for (int step = 0; step < n_steps; ++step) {
    compute_rate(profile, first);
    for (std::size_t i = 0; i < size(); ++i)
      predicted[i] = profile[i] + change[i] / n_steps + dt * first[i];
    compute_rate(predicted, second);
    for (std::size_t i = 0; i < size(); ++i)
      profile[i] = predicted[i] + dt / 2 * (second[i] - first[i]);
  }
}

void InflowProfile::compute_heads(const State &state, const double *speeds,
                                  std::vector<double> &heads) const {
  const auto head = [half_density = settings.density / 2](double speed) {
    return speed > 0 ? half_density * speed * speed : 0;
  };
  double fastest = 0;
  heads.resize(size());
  for (std::size_t i = 0; i < size(); ++i) {
    heads[i] = head(speeds[i]) - head(state.speeds[i]);
    if (parts[i] != held)
      fastest = std::max(fastest, state.speeds[i]);
  }
  const std::vector<double> shifts = compute_part_means(heads);
  for (std::size_t i = 0; i < size(); ++i)
    heads[i] = parts[i] == held ? head(std::min(speeds[i], fastest))
                                : head(state.speeds[i]) + shifts[parts[i]];
}

double InflowProfile::integrate(const double *a, const double *b) const {
  double sum = 0;
  for (std::size_t i = 0; i < size(); ++i)
    sum += areas[i] * a[i] * b[i];
  return sum;
}

} // namespace immersa
