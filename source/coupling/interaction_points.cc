#include <immersa/coupling/interaction_points.h>
#include <immersa/solid/mass/mass_solver.h>

namespace immersa {

namespace {

constexpr int max_points_per_axis = 32;

/// Reorders so that the lanes of a batch lie far apart, and so spread to different addresses.
std::vector<int> deal_out(const std::vector<int> &items) {
  const std::size_t n_batches = (items.size() + simd_width - 1) / simd_width;
  std::vector<int> dealt;
  for (std::size_t first = 0; first < n_batches; ++first)
    for (std::size_t i = first; i < items.size(); i += n_batches)
      dealt.push_back(items[i]);
  return dealt;
}

} // namespace

InteractionPoints::InteractionPoints(const SolidPartition &partition, const Domain &fluid_domain,
                                     std::optional<double> spacing)
    : part(partition), domain(fluid_domain), max_spacing(spacing.value_or(0)),
      nodes(part.n_nodes() * part.dim()) {
  // A thin solid bears its whole load as a sheet, so the error of the quadrature drives currents.
  if (part.mesh.is_thin())
    max_spacing /= part.mesh.element.dim == 1 ? 4 : 2;
  if (spacing && !part.mesh.is_of_points()) {
    const int n = part.mesh.element.degree + 1;
    set_rules(std::vector<Index>(part.mesh.n_cells(), {n, n, part.dim() == 3 ? n : 1}));
    return;
  }
  // A node is a cell with one point and one shape function.
  static const std::vector<double> one{1};
  const std::vector<double> volumes = compute_lumped_mass(part);
  std::vector<int> all(part.n_nodes()), owned;
  for (int node = 0; node < part.n_nodes(); ++node) {
    all[node] = node;
    if (part.owns_node[node])
      owned.push_back(node);
  }
  for (const CellBatch &batch : make_batches(deal_out(owned), 1, all)) {
    Simd weight{};
    for (int lane = 0; lane < batch.n_lanes; ++lane)
      weight[lane] = volumes[batch.cells[lane]];
    list.push_back({batch, &one, {weight}, std::vector<Simd>(part.dim())});
  }
}

void InteractionPoints::set_rules(std::vector<Index> rules) {
  if (rules == counts)
    return;
  counts = std::move(rules);
  const Element &element = part.mesh.element;
  std::map<Index, std::vector<int>> cells_with;
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell)
    cells_with[counts[cell]].push_back(cell);

  list.clear();
  for (const auto &[count, cells] : cells_with) {
    Rule &rule = rule_of[count];
    if (rule.quadrature.size() == 0) {
      rule.quadrature = element.simplex ? simplex_quadrature(element.dim, count[0])
                                        : cube_quadrature(element.dim, count);
      rule.table = element.tabulate(rule.quadrature.points);
    }
    for (const CellBatch &cell_batch :
         make_batches(deal_out(cells), element.n_nodes(), part.mesh.cell_nodes)) {
      list.push_back({cell_batch, &rule.table.values, {}, {}});
      Batch &batch = list.back();
      batch.weights.reserve(rule.quadrature.size());
      for (const Tensor<Simd> &G : compute_jacobians(part.mesh, cell_batch, rule.table))
        batch.weights.push_back(cell_batch.mask() * determinant(G) *
                                rule.quadrature.weights[batch.n_points()]);
      batch.positions.resize(batch.n_points() * element.space_dim);
    }
  }
}

void InteractionPoints::set_exit(int side) {
  constexpr double margin = 0.25;
  if (side % 2 == 0)
    room.lower[side / 2] = -margin;
  else
    room.upper[side / 2] = domain.finest_cells(side / 2) + margin;
}

void InteractionPoints::locate_nodes(const NodalValues &displacement) {
  const int dim = part.dim();
  const Point h = domain.h();
  for (int d = 0; d < dim; ++d) {
    const double lower = domain.box.lower[d], scale = 1 / h[d];
    for (int node = 0; node < part.n_nodes(); ++node)
      nodes[node * dim + d] =
          (part.mesh.nodes[node][d] + displacement[node * dim + d] - lower) * scale;
  }
}

void InteractionPoints::adapt_rules(const NodalValues &displacement) {
  revise_rules(displacement, [](int count, int needed) { return std::max(count, needed); });
}

void InteractionPoints::shrink_rules(const NodalValues &displacement) {
  revise_rules(displacement,
               [](int count, int needed) { return 2 * needed <= count ? needed : count; });
}

void InteractionPoints::revise_rules(const NodalValues &displacement, int (*choose)(int, int)) {
  if (counts.empty())
    return;
  locate_nodes(displacement);
  const Element &element = part.mesh.element;
  std::vector<Index> rules = counts;
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell) {
    const int *own = part.mesh.nodes_of(cell);
    Point lengths{};
    for (const auto &[start, end, axis] : element.edges)
      lengths[axis] = std::max(
          lengths[axis], norm(part.at_node(nodes, own[end]) - part.at_node(nodes, own[start])));
    for (int axis = 0; axis < (element.simplex ? 1 : element.dim); ++axis) {
      const int needed = std::ceil(std::clamp<double>(lengths[axis] / max_spacing - 1e-6,
                                                      element.degree + 1, max_points_per_axis));
      rules[cell][axis] = choose(counts[cell][axis], needed);
    }
  }
  set_rules(std::move(rules));
}

template <int dim>
Box InteractionPoints::compute_positions() {
  Simd lower[dim], upper[dim], sum{};
  std::fill_n(lower, dim, broadcast(infinity));
  std::fill_n(upper, dim, broadcast(-infinity));
  for (Batch &batch : list) {
    Simd nodal[27 * dim];
    batch.cells.gather<dim>(nodes.data(), nodal);
    evaluate_at_points<dim>(batch, nodal, batch.positions.data());
    for (int q = 0; q < batch.n_points(); ++q)
      for (int d = 0; d < dim; ++d) {
        Simd &s = batch.positions[q * dim + d];
        sum += s;
        s = min(max(s, broadcast(room.lower[d])), broadcast(room.upper[d]));
        lower[d] = min(lower[d], s);
        upper[d] = max(upper[d], s);
      }
  }
  Box bounds;
  for (int lane = 0; lane < simd_width && !list.empty(); ++lane)
    for (const Simd *corner : {lower, upper})
      bounds.include({corner[0][lane], corner[1][lane], dim == 3 ? corner[dim - 1][lane] : 0});
  if (!std::isfinite(sum_of_lanes(sum)))
    bounds = {{-infinity, -infinity, -infinity}, {infinity, infinity, infinity}};
  return bounds;
}

Box InteractionPoints::move_to(const NodalValues &displacement) {
  locate_nodes(displacement);
  return part.dim() == 2 ? compute_positions<2>() : compute_positions<3>();
}

} // namespace immersa
