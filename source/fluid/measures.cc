#include <immersa/fluid/measures.h>
#include <immersa/fluid/operators/line_matrices.h>
#include <numeric>

namespace immersa {

namespace {

/// The square of the largest local speed, and its node.
std::pair<double, std::size_t> find_fastest(const Fluid &fluid, const double *counted) {
  const Field &u = fluid.state.velocity;

  std::pair<double, std::size_t> fastest{-1, 0};
  for (std::size_t node = 0; node < u.n_nodes(); ++node) {
    double square = 0;
    for (int c = 0; c < u.n_components(); ++c)
      square += (counted ? counted[node] : 1) * u[c][node] * u[c][node];
    if (!(square <= fastest.first) && fastest.first < infinity)
      fastest = {std::isfinite(square) ? square : infinity, node};
  }
  return fastest;
}

} // namespace

Field compute_pressure(const Fluid &fluid) {
  const Fluid::State &state = fluid.state;
  Field p = state.pressure;
  if (state.step_before > 0) {
    const double lead = state.last_step / (state.last_step + state.step_before);
    p.combine(1 + lead, -lead, state.previous_pressure);
  }
  if (fluid.settings.is_closed()) {
    const double *mass = fluid.operators.pressure_mass.counted[0];
    double sums[2] = {};
    for (std::size_t node = 0; node < p.n_nodes(); ++node) {
      sums[0] += mass[node] * p[0][node];
      sums[1] += mass[node];
    }
    fluid.mesh.comm.sum(sums, 2);
    for (std::size_t node = 0; node < p.n_nodes(); ++node)
      p[0][node] -= sums[0] / sums[1];
  }
  return p;
}

std::vector<Point> sample(const FluidMesh &mesh, const NodeSpace &space, const Field &field,
                          const std::vector<Point> &points) {
  std::vector<Point> values(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (!std::isfinite(norm(points[i])))
      continue;
    const Point s = mesh.domain.lattice_position(points[i]);
    const int cell = mesh.find_cell(s);
    if (cell < 0)
      continue;
    std::array<Point, 3> factors{Point{1}, Point{1}, Point{1}}; // of the shape functions, by axis
    Index last{};
    for (int d = 0; d < mesh.domain.dim; ++d) {
      const double r =
          (s[d] - mesh.cells[cell].origin[d]) / mesh.domain.span(mesh.cells[cell].level);
      factors[d] = space.degree == 1
                       ? Point{1 - r, r}
                       : Point{(1 - r) * (1 - 2 * r), 4 * r * (1 - r), r * (2 * r - 1)};
      last[d] = space.degree;
    }
    const std::uint32_t *node = space.nodes_of(cell);
    for_each_index({}, last, [&](const Index &a) {
      for (int c = 0; c < field.n_components(); ++c)
        values[i][c] += factors[0][a[0]] * factors[1][a[1]] * factors[2][a[2]] * field[c][*node];
      ++node;
    });
  }
  if (!values.empty())
    mesh.comm.sum(values[0].data(), 3 * values.size());
  return values;
}

std::vector<Point> sample_own(const FluidMesh &mesh, const NodeSpace &space, const Field &field,
                              const std::vector<Point> &own) {
  const std::vector<std::size_t> counts = mesh.comm.all_gather(own.size());
  const std::ptrdiff_t first =
      std::accumulate(counts.begin(), counts.begin() + mesh.comm.rank(), std::size_t(0));
  std::vector<Point> all(std::accumulate(counts.begin(), counts.end(), std::size_t(0)));
  std::copy(own.begin(), own.end(), all.begin() + first);
  if (all.empty())
    return {};
  mesh.comm.sum(all[0].data(), 3 * all.size());
  all = sample(mesh, space, field, all);
  return {all.begin() + first, all.begin() + first + own.size()};
}

Field to_velocity_nodes(const FluidMesh &mesh, const Field &pressure) {
  const int n = mesh.velocity.nodes_per_cell, m = mesh.pressure.nodes_per_cell;
  const FluidCell unit{0, {}};
  std::vector<double> shapes(n * m);
  for (int i = 0; i < n * m; ++i)
    shapes[i] = unit.shape(mesh.domain, 1, i % m, to_point(unit.node(mesh.domain, 2, i / m)));
  Field result(1, mesh.velocity.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    for (int j = 0; j < n; ++j) {
      double value = 0;
      for (int a = 0; a < m; ++a)
        value += shapes[j * m + a] * pressure[0][mesh.pressure.nodes_of(cell)[a]];
      result[0][mesh.velocity.nodes_of(cell)[j]] = value;
    }
  mesh.velocity.owners_to_copies.copy(result.view(), result.view());
  return result;
}

Field compute_vorticity_and_divergence(const Fluid &fluid) {
  const FluidMesh &mesh = fluid.mesh;
  const int dim = mesh.domain.dim;
  const Field &u = fluid.state.velocity;
  Field result(4, mesh.velocity.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    const std::uint32_t *nodes = mesh.velocity.nodes_of(cell);
    for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a) {
      const Index i = unflatten(a, 3);
      double L[3][3] = {}, weight = 1;
      for (int d = 0; d < dim; ++d) {
        weight *= h[d] * line::weights[i[d]];
        for (int j = 0; j < 3; ++j)
          for (int c = 0; c < dim; ++c)
            L[c][d] += line::derivative[i[d]][j] / h[d] * u[c][nodes[a + (j - i[d]) * power(3, d)]];
      }
      for (int c = 0; c < 3; ++c) {
        result[c][nodes[a]] += weight * (L[(c + 2) % 3][(c + 1) % 3] - L[(c + 1) % 3][(c + 2) % 3]);
        result[3][nodes[a]] += weight * L[c][c];
      }
    }
  }
  mesh.velocity.assemble(result);
  result.scale(1, fluid.operators.velocity_mass.inverse);
  mesh.velocity.distribute(result);
  return result;
}

double compute_kinetic_energy(const Fluid &fluid) {
  const Field &u = fluid.state.velocity;
  return fluid.settings.density / 2 *
         fluid.mesh.velocity.dot(u, u, fluid.operators.velocity_mass.counted);
}

Point compute_momentum(const Fluid &fluid) {
  const Field &u = fluid.state.velocity;
  const double *mass = fluid.operators.velocity_mass.counted[0];
  Point momentum{};
  for (int c = 0; c < u.n_components(); ++c)
    for (std::size_t node = 0; node < u.n_nodes(); ++node)
      momentum[c] += fluid.settings.density * mass[node] * u[c][node];
  fluid.mesh.comm.sum(momentum.data(), 3);
  return momentum;
}

double compute_mean_speed(const Fluid &fluid) {
  const Domain &domain = fluid.mesh.domain;
  double mass = fluid.settings.density;
  for (int d = 0; d < domain.dim; ++d)
    mass *= domain.box.upper[d] - domain.box.lower[d];
  return std::sqrt(2 * compute_kinetic_energy(fluid) / mass);
}

double compute_max_speed(const Fluid &fluid) {
  return std::sqrt(fluid.mesh.comm.max(find_fastest(fluid, fluid.true_speeds()).first));
}

Point locate_max_speed(const Fluid &fluid) {
  const FluidMesh &mesh = fluid.mesh;
  const auto [square, node] = find_fastest(fluid, nullptr);
  return mesh.comm.with_largest(
      square, square < 0 ? Point{} : mesh.domain.position(mesh.velocity.positions[node]));
}

} // namespace immersa
