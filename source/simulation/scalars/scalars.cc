#include <immersa/base/errors.h>
#include <immersa/coupling/surface/surface_coupling.h>
#include <immersa/fluid/measures.h>
#include <immersa/simulation/scalars/scalars.h>
#include <immersa/simulation/scalars/transport.h>
#include <numeric>

namespace immersa {
namespace {

/// Keeps the first complaint about a value that is not finite.
double evaluate(const Expression &field, const Point &point, double time, int dim,
                std::string &complaint) {
  const double value = field(point, time)[0];
  if (!std::isfinite(value) && complaint.empty()) {
    SampledField sampled(field, {point});
    sampled.set_time(time);
    complaint = sampled.find_non_finite(dim);
  }
  return value;
}

} // namespace

void Scalars::forget_fluid() {
  network.reset();
  fill = {};
  values.assign(settings.size(), {});
}

void Scalars::attach(const Fluid &fluid, const SurfaceCoupling *coupling, double time) {
  if (settings.empty())
    return;
  skins = coupling;
  if (skins)
    barriers.emplace(skins->skin(), skins->locate_surfaces());
  network.emplace(fluid);
  network->cut(skins ? &*barriers : nullptr, skins && skins->is_vessel());

  const Domain &domain = fluid.mesh.domain;
  const std::size_t n = network->space.size();
  vertices.clear();
  for (const Index &position : network->space.positions)
    vertices.push_back(domain.position(position));
  if (fill.n_components() == 0) {
    fill = Field(1, n);
    for (std::size_t node = 0; node < n; ++node)
      fill[0][node] =
          network->is_kept[node] * network->volumes[0][node] / network->plain_volumes[0][node];
    network->space.distribute(fill);
  }

  std::string complaint;
  sources.clear();
  for (std::size_t s = 0; s < settings.size(); ++s) {
    sources.emplace_back(settings[s].source, vertices);
    if (values[s].n_components() > 0)
      continue;
    values[s] = Field(1, n);
    for (std::size_t node = 0; node < n; ++node)
      values[s][0][node] =
          evaluate(settings[s].initial, vertices[node], time, domain.dim, complaint);
    network->space.distribute(values[s]);
  }
  fluid.mesh.comm.fail_together<InputError>(complaint);
}

Field Scalars::compute_content() const {
  Field content = fill;
  content.scale(1, network->plain_volumes);
  for (const std::uint32_t node : network->space.constrained_nodes)
    content[0][node] = 0;
  return content;
}

/// A vertex that a skin passes leaves its fluid behind, and is then filled from its new side.
void Scalars::follow_skins(Field &content) {
  Skin::Places places = skins->locate_surfaces();
  const auto passes = barriers->find_passed(skins->skin(), places);
  std::vector<bool> is_passed(vertices.size());
  for (std::size_t node = 0; node < vertices.size(); ++node)
    is_passed[node] = passes(network->vertex_of(node));
  const VolumeMove move(*network, is_passed, content);
  for (Field &own : values)
    move.mix(own, {});

  barriers.emplace(skins->skin(), std::move(places));
  network->cut(&*barriers, skins->is_vessel());
}

void Scalars::advance(double time) {
  constexpr double cells_per_move = 0.25;
  if (settings.empty())
    return;
  const NodeSpace &space = network->space;
  const Fluid::State &fluid = network->fluid.state;
  const int dim = network->fluid.mesh.domain.dim;
  const std::vector<Field> before = values;
  Field content = compute_content();
  if (skins && !skins->stands_still())
    follow_skins(content);

  Field velocity = fluid.velocity;
  velocity.combine(0.5, 0.5, fluid.previous_velocity);
  const VolumeNetwork::Flows flows = network->find_flows(velocity);

  const int n_moves = 1 + int(fluid.peak_rate * fluid.last_step / cells_per_move);
  const double dt = fluid.last_step / n_moves;

  std::string complaint;
  for (int k = 0; k < n_moves; ++k) {
    const double middle = time + (k + 0.5) * dt;
    const VolumeMove move(*network, flows, dt, content);
    for (std::size_t s = 0; s < settings.size(); ++s) {
      sources[s].set_time(middle);
      if (complaint.empty())
        complaint = sources[s].find_non_finite(dim);
      const auto add_half_of_source = [&] {
        for (std::size_t node = 0; node < space.size(); ++node)
          values[s][0][node] += dt / 2 * sources[s][node][0];
      };
      add_half_of_source();
      move.carry(values[s], [&](std::size_t node) {
        return evaluate(settings[s].inflow, vertices[node], middle, dim, complaint);
      });
      if (settings[s].diffusivity > 0)
        diffuse(*network, content, settings[s].diffusivity * dt, values[s]);
      add_half_of_source();
    }
  }
  space.comm.fail_together<RunError>(complaint);

  for (std::size_t node = 0; node < space.size(); ++node)
    fill[0][node] = content[0][node] / network->plain_volumes[0][node];
  space.distribute(fill);
  for (std::size_t s = 0; s < settings.size(); ++s) {
    space.distribute(values[s]);
    rates[s] = 0;
    for (std::size_t node = 0; node < space.size(); ++node)
      if (space.counts(node))
        rates[s] += content[0][node] * std::abs(values[s][0][node] - before[s][0][node]);
    rates[s] /= fluid.last_step;
  }
}

std::vector<Scalars::Figures> Scalars::measure() const {
  std::vector<Figures> figures;
  for (std::size_t s = 0; s < settings.size(); ++s) {
    const NodeSpace &space = network->space;
    std::array<double, 3> sums{0, 0, rates[s]};
    std::array<double, 2> bounds{-infinity, -infinity};
    for (std::size_t node = 0; node < space.size(); ++node)
      if (const double held = fill[0][node] * network->plain_volumes[0][node];
          space.counts(node) && held > 0) {
        const double value = values[s][0][node];
        sums = sums + Point{held, held * value};
        bounds = {std::max(bounds[0], -value), std::max(bounds[1], value)};
      }
    space.comm.sum(sums.data(), sums.size());
    space.comm.max(bounds.data(), bounds.size());
    figures.push_back({sums[1], sums[1] / sums[0], -bounds[0], bounds[1], sums[2] / sums[0]});
  }
  return figures;
}

void Scalars::restore_totals(const std::vector<Figures> &before) {
  const std::vector<Figures> now = measure();
  for (std::size_t s = 0; s < settings.size(); ++s) {
    const NodeSpace &space = network->space;
    const Field content = compute_content();
    const double least = before[s].least, greatest = before[s].greatest;
    Field room(1, space.size());
    double sum = 0;
    for (std::size_t node = 0; node < space.size(); ++node) {
      const double value = values[s][0][node];
      room[0][node] = std::max((value - least) * (greatest - value), 0.0);
      sum += space.counts(node) * content[0][node] * room[0][node];
    }
    if (sum = space.comm.sum(sum); sum > 0) {
      const double most = 1 / (greatest - least);
      values[s].add(std::clamp((before[s].total - now[s].total) / sum, -most, most), room);
      space.distribute(values[s]);
    }
  }
}

/// A point takes the vertices of its cell that hold fluid and that it can see. In a sliver where it
/// sees none, it takes the others.
Scalars::Samples Scalars::sample(const std::vector<Point> &points) const {
  constexpr double full_enough = 0.1, next_to_nothing = 1e-12;
  const std::vector<double> zeros(points.size());
  Samples samples{{settings.size(), zeros}, zeros};
  if (!network)
    return samples;
  const FluidMesh &mesh = network->fluid.mesh;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Point place = mesh.domain.lattice_position(points[i]);
    const int cell = std::isfinite(norm(points[i])) ? mesh.find_cell(place) : -1;
    if (cell < 0)
      continue;
    const std::uint32_t *nodes = mesh.pressure.nodes_of(cell);
    const int n = mesh.pressure.nodes_per_cell;
    const bool is_cut = barriers && std::any_of(nodes, nodes + n, [&](std::uint32_t node) {
                          return barriers->find_cuts(network->vertex_of(node));
                        });
    std::array<double, 8> weights{};
    for (int a = 0; a < n; ++a) {
      const bool is_hidden =
          is_cut && barriers->separates(0.5 * place, to_point(network->vertex_of(nodes[a])));
      const double shape = mesh.cells[cell].shape(mesh.domain, 1, a, place) + next_to_nothing;
      samples.shares[i] += is_hidden ? 0 : shape;
      weights[a] = (is_hidden ? next_to_nothing * next_to_nothing : 1) * shape *
                   std::min(fill[0][nodes[a]], full_enough);
    }
    const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (std::size_t s = 0; sum > 0 && s < settings.size(); ++s)
      for (int a = 0; a < n; ++a)
        samples.values[s][i] += weights[a] / sum * values[s][0][nodes[a]];
  }
  for (std::vector<double> &own : samples.values)
    mesh.comm.sum(own.data(), own.size());
  mesh.comm.sum(samples.shares.data(), points.size());
  return samples;
}

Field Scalars::compute_field(std::size_t scalar) const {
  const FluidMesh &mesh = network->fluid.mesh;
  const NodeSpace &space = mesh.pressure;
  Field field = values[scalar], around(2, space.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const std::uint32_t *first = space.nodes_of(cell), *last = first + space.nodes_per_cell;
    for (const std::uint32_t *node = first; node < last; ++node)
      for (const std::uint32_t *other = first; fill[0][*node] == 0 && other < last; ++other) {
        around[0][*node] += fill[0][*other];
        around[1][*node] += fill[0][*other] * field[0][*other];
      }
  }
  space.assemble(around);
  for (std::size_t node = 0; node < space.size(); ++node)
    if (fill[0][node] == 0)
      field[0][node] = around[0][node] > 0 ? around[1][node] / around[0][node] : 0;
  space.distribute(field);
  return to_velocity_nodes(mesh, field);
}

} // namespace immersa
