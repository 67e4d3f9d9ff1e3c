#include <immersa/solid/mass/mass_solver.h>
#include <immersa/solid/subscales.h>

namespace immersa {

namespace {

/// The steady slip is this times h^2 / mu times the fourth difference of f over a cell. It is
/// fitted to plane shear, in which more lets a surface act too far in, and less too far out.
constexpr double compliance = 4e-6;

/// Of the finest modes, beside that of the fluid's smooth ones. More would shrink the step.
constexpr double mobility = 0.01;

/// A stress beyond this many times mu U / h is a pressure. The slip would then be a leak, and is
/// shut off.
constexpr double max_viscous_stress = 20;

/// A stress beyond this many times the range of the fluid's pressure is no load. It belongs to
/// details that have yet to settle, and must not shut off the slip by which they do.
constexpr double max_load = 100;

/// In cells. Closer nodes would make the masses so large that the slip took long to develop.
constexpr double min_length = 0.125;

struct Neighbours {
  int a, b;
  double share; ///< of the cell's volume; they add up to the dimension
};

/// The nodes of a cell that lie next to each other.
std::vector<Neighbours> find_neighbours(const Element &element) {
  std::vector<Neighbours> pairs;
  double sum = 0;
  for (int a = 0; a < element.n_nodes(); ++a)
    for (int b = 0; b < a; ++b) {
      const Point way = element.degree * (element.nodes[a] - element.nodes[b]);
      double length = std::abs(way[0]) + std::abs(way[1]) + std::abs(way[2]), share = 1;
      if (element.simplex)
        length = (length + std::abs(way[0] + way[1] + way[2])) / 2;
      if (length > 1.5)
        continue;
      for (int d = 0; d < element.dim && !element.simplex; ++d)
        if (way[d] == 0 && element.nodes[a][d] == 0.5)
          share *= 4; // as in Simpson's rule
      pairs.push_back({a, b, share});
      sum += share;
    }
  for (Neighbours &pair : pairs)
    pair.share *= element.dim / sum;
  return pairs;
}

} // namespace

Subscales::Subscales(const SolidPartition &partition, const SolidScales &scales, bool is_elastic)
    : state(std::size_t(partition.n_nodes()) * partition.dim()), part(partition), h(scales.h),
      viscosity(scales.viscosity), breadth(scales.breadth), volumes(compute_lumped_mass(part)),
      masses(part.n_nodes()) {
  const SolidMesh &mesh = part.mesh;
  const std::vector<Neighbours> pairs = find_neighbours(mesh.element);
  const Quadrature rule = mesh.element.quadrature();
  const ShapeTable table = mesh.element.tabulate(rule.points);
  std::map<std::pair<int, int>, double> weights;
  for (int cell = 0; cell < mesh.n_cells(); ++cell) {
    double volume = 0;
    for (int q = 0; q < rule.size(); ++q)
      volume += rule.weights[q] * determinant(mesh.jacobian(cell, table, q));
    for (const Neighbours &pair : pairs) {
      const int a = mesh.nodes_of(cell)[pair.a], b = mesh.nodes_of(cell)[pair.b];
      Point way = mesh.nodes[a] - mesh.nodes[b];
      for (int d = 0; d < mesh.dim(); ++d)
        way[d] /= scales.cell_widths[d];
      weights[std::minmax(a, b)] +=
          pair.share * volume / std::pow(std::max(norm(way), min_length), 2);
    }
  }
  for (const auto &[ends, weight] : weights) {
    links.push_back({ends.first, ends.second, weight});
    masses[ends.first] += weight;
    masses[ends.second] += weight;
  }
  part.sum_shared(masses.data(), 1);
  // The stiffness of the finest modes grows with the diagonal of L. Their mass grows alike, so that
  // they are no faster than with nodes h/2 apart.
  for (int node = 0; node < part.n_nodes(); ++node) {
    const double diagonal = masses[node] / volumes[node];
    const double stiffening = is_elastic ? std::max(1.0, diagonal / (8 * mesh.element.dim)) : 1;
    masses[node] = scales.density * volumes[node] * 4 * diagonal * diagonal * stiffening / mobility;
  }
}

template <int n>
NodalValues Subscales::differentiate(const NodalValues &values) const {
  NodalValues result(values.size());
  for (const auto &[a, b, weight] : links)
    for (int c = 0; c < n; ++c) {
      const double flux =
          weight * (values[std::size_t(a) * n + c] - values[std::size_t(b) * n + c]);
      result[std::size_t(a) * n + c] += flux;
      result[std::size_t(b) * n + c] -= flux;
    }
  part.sum_shared(result.data(), n);
  return result;
}

/// The drag is implicit, since it may be of any size.
double Subscales::advance(double dt, const NodalValues &force_density, const FlowScales &flow,
                          const std::vector<Drainage::Opening> &films, NodalValues &moments) {
  const int dim = part.dim();
  double largest = 0;
  for (const double value : force_density)
    largest = std::max(largest, std::abs(value));
  const double stress =
      std::min(part.comm.max(largest) * h, max_load * breadth * flow.pressure_range);
  const double excess =
      stress * h / (max_viscous_stress * viscosity * std::max(flow.speed, 1e-100));
  const double least_drag = dt * viscosity / (compliance * h * h);
  drag_factor = 1 + std::pow(std::min(excess, 1e20), 2);
  std::vector<double> drags(volumes.size(), least_drag * drag_factor);
  for (const Drainage::Opening &film : films)
    drags[film.node] = std::min(
        drags[film.node], least_drag / std::max(Drainage::find_openness(film.gap / h), 1e-100));

  const NodalValues force =
      dim == 2 ? differentiate<2>(force_density) : differentiate<3>(force_density);
  NodalValues pairs(moments.size());
  double lost = 0;
  for (std::size_t node = 0, i = 0; i < state.size(); ++node) {
    const double drag = drags[node] * volumes[node], inverse = 1 / (masses[node] + drag);
    for (int d = 0; d < dim; ++d, ++i) {
      const double before = state[i];
      state[i] = (masses[node] * before + dt * force[i]) * inverse;
      pairs[node * dim + i] = before;
      pairs[node * dim + i + dim] = state[i];
      if (part.owns_node[node])
        lost += drag * state[i] * (before + state[i]) / 2;
    }
  }
  pairs = dim == 2 ? differentiate<4>(pairs) : differentiate<6>(pairs);
  for (std::size_t i = 0; i < moments.size(); ++i)
    moments[i] += pairs[i];
  return lost;
}

void Subscales::add_acceleration(const NodalValues &force_density, double duration,
                                 NodalValues &moments) const {
  const int dim = part.dim();
  NodalValues values = dim == 2 ? differentiate<2>(force_density) : differentiate<3>(force_density);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] /= masses[i / dim] + duration * viscosity / (compliance * h * h) * volumes[i / dim];
  values = dim == 2 ? differentiate<2>(values) : differentiate<3>(values);
  for (std::size_t i = 0; i < moments.size(); ++i)
    moments[i] += values[i];
}

double Subscales::compute_kinetic_energy() const {
  double energy = 0;
  for (std::size_t i = 0; i < state.size(); ++i)
    if (const std::size_t node = i / part.dim(); part.owns_node[node])
      energy += masses[node] / 2 * state[i] * state[i];
  return energy;
}

} // namespace immersa
