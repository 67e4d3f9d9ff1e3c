#include <immersa/base/text.h>
#include <immersa/mesh/proximity.h>
#include <immersa/simulation/system.h>
#include <immersa/simulation/touching.h>

#include <set>

namespace immersa {

namespace {

Point in_cells(Point point, const Point &cell_widths, int dim) {
  for (int d = 0; d < dim; ++d)
    point[d] /= cell_widths[d];
  return point;
}

} // namespace

bool start_with_a_narrow_gap(const std::vector<SolidOutline> &solids, const Point &cell_widths) {
  constexpr double joined = 0.5, narrow = 3; // in cells
  std::vector<Point> points;
  std::vector<int> pieces;
  int n_pieces = 0;
  for (const SolidOutline &solid : solids) {
    if (solid.is_rigid)
      continue;
    for (const std::vector<Point> &surface : solid.mesh.list_surfaces()) {
      std::set<Point> taken; // a fine mesh is thinned out
      for (const Point &X : surface) {
        const Point x =
            in_cells(X + solid.initial_displacement(X, 0), cell_widths, solid.section.dimension());
        if (std::isfinite(norm(x)) &&
            taken.insert({std::floor(4 * x[0]), std::floor(4 * x[1]), std::floor(4 * x[2])})
                .second) {
          points.push_back(x);
          pieces.push_back(n_pieces);
        }
      }
      ++n_pieces;
    }
  }
  std::map<std::pair<int, int>, bool> is_gap;
  if (n_pieces > 1)
    for_each_close_pair(points, narrow, [&](int a, int b) {
      if (pieces[a] != pieces[b])
        is_gap.emplace(std::pair(pieces[a], pieces[b]), true).first->second &=
            norm(points[a] - points[b]) > joined;
    });
  return std::any_of(is_gap.begin(), is_gap.end(), [](const auto &pair) { return pair.second; });
}

TouchWatch::TouchWatch(const System &system) {
  const Domain &domain = system.problem.fluid.domain;
  for (int b = 0; b < int(system.bodies.size()); ++b) {
    const Solid &solid = system.bodies[b].solid;
    is_active = is_active || !solid.model.is_rigid();
    for (const int node : find_surface_nodes(solid.part.mesh)) {
      const Point &X = solid.part.mesh.nodes[node];
      nodes.push_back(
          {b, node, in_cells(X + solid.model.initial_displacement(X, 0), domain.h(), domain.dim)});
    }
  }
}

std::optional<std::string> TouchWatch::check(const System &system, bool is_last) {
  constexpr long steps_per_check = 200;
  constexpr double touching = 0.4, apart = 1.5, slab = 8; // in cells
  if (!is_active || (system.clock.steps % steps_per_check != 0 && !is_last))
    return {};

  // The ranks search slabs of the box in turn.
  struct Sample {
    Node node;
    Point position;
  };
  const Domain &domain = system.problem.fluid.domain;
  const auto rank_at = [&](double x) {
    return int(std::fmod(std::abs(std::floor(x / slab)), system.comm.size()));
  };
  std::map<int, std::vector<Sample>> outgoing;
  for (const Node &node : nodes) {
    const Solid &solid = system.bodies[node.body].solid;
    const Point x = in_cells(solid.part.mesh.nodes[node.index] +
                                 solid.part.at_node(solid.state.displacement, node.index),
                             domain.h(), domain.dim);
    outgoing[rank_at(x[0])].push_back({node, x});
    if (rank_at(x[0] + touching) != rank_at(x[0]))
      outgoing[rank_at(x[0] + touching)].push_back({node, x});
  }
  std::vector<Node> found;
  std::vector<Point> positions;
  for (const auto &list : system.comm.deliver(std::move(outgoing)))
    for (const Sample &sample : list.second) {
      found.push_back(sample.node);
      positions.push_back(sample.position);
    }

  std::string message;
  for_each_close_pair(positions, touching, [&](int a, int b) {
    const SolidModel &one = system.bodies[found[a].body].solid.model,
                     &other = system.bodies[found[b].body].solid.model;
    if (!message.empty() || norm(found[a].start - found[b].start) < apart ||
        (one.is_rigid() && other.is_rigid()))
      return;
    Point place = positions[a];
    for (int d = 0; d < domain.dim; ++d)
      place[d] *= domain.h()[d];
    message = concat("solid ", quote(one.name()), " touches ",
                     &one == &other ? "itself" : "solid " + quote(other.name()), " near ",
                     to_string(place, domain.dim), " at t = ", system.clock.time);
  });
  message = system.comm.first_message(message);
  if (message.empty())
    return {};
  is_active = false;
  return message + ". There is no contact model, so from then on they may stick or overlap." +
         (system.problem.coupling.method->has_kernel()
              ? ""
              : " Coupling/Method = kernel keeps surfaces further apart.");
}

} // namespace immersa
