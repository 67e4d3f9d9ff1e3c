// The flow along an edge is the integral over its cell of that component of the velocity, times the
// edge's hat across it, over its length. The flows that leave a vertex then add up to its row of
// B u, which is zero.

#include <immersa/simulation/scalars/network.h>

namespace immersa {

VolumeNetwork::VolumeNetwork(const Fluid &carrier)
    : fluid(carrier), space(fluid.mesh.pressure),
      plain_volumes(fluid.operators.pressure_mass.diagonal) {
  const Domain &domain = fluid.mesh.domain;
  const int dim = domain.dim, n_corners = space.nodes_per_cell;

  // Simpson's rule, for one and for the hat of either end.
  constexpr Point whole{1. / 6, 2. / 3, 1. / 6};
  constexpr std::array<Point, 2> hats{{{1. / 6, 1. / 3, 0}, {0, 1. / 3, 1. / 6}}};
  for (int axis = 0; axis < dim; ++axis)
    for (int from = 0; from < n_corners; ++from) {
      if (unflatten(from, 2)[axis] == 1)
        continue;
      Edge &edge = edges.emplace_back(Edge{axis, from, from + power(2, axis), {}});
      for (int node = 0; node < power(3, dim); ++node) {
        double weight = 1;
        for (int d = 0; d < dim; ++d)
          weight *= (d == axis ? whole : hats[unflatten(from, 2)[d]])[unflatten(node, 3)[d]];
        if (weight > 0)
          edge.stencil.emplace_back(node, weight);
      }
    }

  std::vector<std::vector<NodeSpace::Constraint>> masters(space.size());
  for (std::uint32_t node = 0; node < space.size(); ++node)
    masters[node] = {{node, 1}};
  for (std::size_t i = 0; i < space.constrained_nodes.size(); ++i)
    masters[space.constrained_nodes[i]].assign(
        space.constraints.begin() + space.constraint_starts[i],
        space.constraints.begin() + space.constraint_starts[i + 1]);

  for (std::size_t cell = 0; cell < fluid.mesh.cells.size(); ++cell) {
    const Point h = domain.cell_widths(fluid.mesh.cells[cell].level);
    const double part = h[0] * h[1] * h[2] / n_corners;
    const std::uint32_t *nodes = space.nodes_of(cell);

    for (std::size_t k = 0; k < edges.size(); ++k)
      for (const NodeSpace::Constraint &from : masters[nodes[edges[k].from]])
        for (const NodeSpace::Constraint &to : masters[nodes[edges[k].to]])
          if (const float weight = from.weight * to.weight; from.master != to.master)
            all.push_back({from.master, to.master, std::uint32_t(cell * edges.size() + k), weight,
                           2 * part * weight, h[edges[k].axis], edges[k].axis});
  }

  for (const std::uint32_t node : space.constrained_nodes)
    plain_volumes[0][node] = 1;
}

/// A vertex gains or loses what lies between a barrier and the middle of the edge. Each axis alone
/// would give the right volume, so they share it.
void VolumeNetwork::cut(const Barriers *barriers, bool vessel) {
  constexpr double least_share = 0.1;
  is_vessel = vessel;
  is_kept.assign(space.size(), true);
  std::vector<const std::array<std::optional<Barriers::Cut>, 3> *> cuts(space.size());
  for (std::size_t node = 0; barriers && node < space.size(); ++node) {
    cuts[node] = barriers->find_cuts(vertex_of(node));
    is_kept[node] = !is_vessel || barriers->encloses(vertex_of(node));
  }

  open.clear();
  const std::vector<Port> &ports = fluid.settings.ports;
  exits.assign(ports.size(), {});
  volumes = near_walls = Field(1, space.size());
  is_wet.assign(fluid.mesh.cells.size(), false);
  for (const Link &link : all) {
    if (!is_kept[link.from] && !is_kept[link.to])
      continue;
    const std::size_t cell = link.edge / edges.size();
    is_wet[cell] = true;
    const Edge &edge = edges[link.edge % edges.size()];
    const auto *own = fluid.mesh.cells[cell].level == fluid.mesh.domain.levels
                          ? cuts[space.nodes_of(cell)[edge.from]]
                          : nullptr;
    if (!own || !(*own)[edge.axis]) {
      if (is_kept[link.from] && is_kept[link.to])
        open.push_back(link);
      continue;
    }
    const Barriers::Cut &cut = *(*own)[edge.axis];
    for (const int end : {0, 1}) {
      const std::uint32_t node = end == 0 ? link.from : link.to;
      volumes[0][node] += link.volume * cut.nearest[end].share * (cut.nearest[end].distance - 0.5);
      near_walls[0][node] += cut.has_wall;
    }
    for (std::size_t k = 0; cut.rim && !cut.has_wall && k < ports.size(); ++k)
      if (ports[k].rim && norm(ports[k].rim->center - cut.rim->center) < fluid.mesh.domain.min_h())
        exits[k].push_back(link);
  }
  space.assemble(volumes);
  space.assemble(near_walls);
  for (std::size_t node = 0; node < space.size(); ++node)
    volumes[0][node] =
        std::max(volumes[0][node] + plain_volumes[0][node], least_share * plain_volumes[0][node]);
}

std::vector<double> VolumeNetwork::integrate_along_edges(const Field &velocity) const {
  const FluidMesh &mesh = fluid.mesh;
  std::vector<double> flows(mesh.cells.size() * edges.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    if (!is_wet[cell])
      continue;
    double *flow = &flows[cell * edges.size()];
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    const std::uint32_t *nodes = mesh.velocity.nodes_of(cell);
    for (const Edge &edge : edges) {
      double mean = 0;
      for (const auto &[node, weight] : edge.stencil)
        mean += weight * velocity[edge.axis][nodes[node]];
      *flow++ = h[(edge.axis + 1) % 3] * h[(edge.axis + 2) % 3] * mean;
    }
  }
  return flows;
}

/// The vertices of the faces that fluid passes. An opening reaches a little under the wall that
/// stands round it, and a vertex beyond that wall must get none of its flow.
void VolumeNetwork::mark_open_sides(const Field &velocity, double *marks) const {
  const FluidMesh &mesh = fluid.mesh;
  const Domain &domain = mesh.domain;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    for (int side = 0; side < 2 * domain.dim; ++side) {
      const int axis = side / 2;
      if (domain.periodic[axis] || !mesh.cells[cell].touches(domain, side))
        continue;
      const auto passes = [&](const Index &i) {
        return i[axis] == 2 * (side % 2) &&
               velocity[axis][mesh.velocity.nodes_of(cell)[i[0] + 3 * i[1] + 9 * i[2]]] != 0;
      };
      bool is_open = false;
      for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a)
        is_open |= passes(unflatten(a, 3));
      for (int a = 0; is_open && a < space.nodes_per_cell; ++a) {
        const Index i = unflatten(a, 2);
        const std::uint32_t node = space.nodes_of(cell)[a];
        marks[node] += i[axis] == side % 2 &&
                       (near_walls[0][node] == 0 || passes({2 * i[0], 2 * i[1], 2 * i[2]}));
      }
    }
}

/// The links miss a little of a rim's flow, beside the wall. They share that by their areas.
void VolumeNetwork::add_flows_of_rims(const std::vector<double> &along, double *inflows) const {
  for (std::size_t k = 0; k < exits.size(); ++k) {
    const std::optional<Rim> &rim = fluid.settings.ports[k].rim;
    if (!rim)
      continue;
    const auto find_area = [&](const Link &link) {
      return link.volume / link.length * std::abs(rim->normal[link.axis]);
    };
    const auto find_outflow = [&](const Link &link) {
      return std::copysign(link.weight, rim->normal[link.axis]) * along[link.edge];
    };
    const auto inner_end = [&](const Link &link) {
      return rim->normal[link.axis] > 0 ? link.from : link.to;
    };
    std::array<double, 2> sums{};
    for (const Link &link : exits[k])
      if (is_kept[inner_end(link)])
        sums = {sums[0] + find_outflow(link), sums[1] + find_area(link)};
    space.comm.sum(sums.data(), sums.size());

    const PortState &port = fluid.state.ports[k];
    const double missed = (port.flow + port.previous_flow) / 2 - sums[0];
    for (const Link &link : exits[k])
      inflows[inner_end(link)] -= find_outflow(link) + missed * find_area(link) / sums[1];
  }
}

VolumeNetwork::Flows VolumeNetwork::find_flows(const Field &velocity) const {
  const Domain &domain = fluid.mesh.domain;
  const std::vector<double> along = integrate_along_edges(velocity);
  Flows flows{{}, Field(2, space.size())};
  flows.links.reserve(open.size());
  for (const Link &link : open)
    flows.links.push_back(link.weight * along[link.edge]);

  // What the links do not balance comes through a side or from a source, or is round-off.
  enum { gained, is_open, by_rims };
  Field sums(3, space.size());
  const std::vector<Port> &ports = fluid.settings.ports;
  if (!is_vessel || std::any_of(ports.begin(), ports.end(), std::mem_fn(&Port::is_ball)))
    for (const Link &link : all) {
      sums[gained][link.from] += link.weight * along[link.edge];
      sums[gained][link.to] -= link.weight * along[link.edge];
    }
  add_flows_of_rims(along, sums[by_rims]);
  if (!is_vessel)
    mark_open_sides(velocity, sums[is_open]);
  space.assemble(sums);

  for (const Port &port : ports)
    for (std::size_t node = 0; port.is_ball() && node < space.size(); ++node)
      sums[is_open][node] +=
          norm(domain.shorten(domain.position(space.positions[node]) - port.center)) <
          port.radius + std::sqrt(domain.dim) * domain.max_h();

  for (std::size_t node = 0; node < space.size(); ++node) {
    const double inflow = sums[by_rims][node] + (sums[is_open][node] > 0 ? sums[gained][node] : 0);
    flows.borders[inflow > 0 ? 0 : 1][node] = is_kept[node] ? std::abs(inflow) : 0;
  }
  return flows;
}

} // namespace immersa
