#include <immersa/coupling/tiles.h>
#include <immersa/coupling/volume/interaction_points.h>
#include <immersa/solid/patch.h>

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
      is_nodal(!spacing || part.mesh.is_of_points()),
      groups(is_nodal ? part.n_nodes() : part.mesh.n_cells()), nodes(part.n_nodes() * part.dim()) {
  // A thin solid bears its whole load as a sheet, so the error of the quadrature drives currents.
  if (part.mesh.is_thin())
    max_spacing /= part.mesh.element.dim == 1 ? 4 : 2;
  if (is_nodal) {
    nodal_volumes = compute_lumped_mass(part);
    make_batches_of_nodes();
  } else {
    const int n = part.mesh.element.degree + 1;
    set_rules(std::vector<Index>(part.mesh.n_cells(), {n, n, part.dim() == 3 ? n : 1}));
  }
}

/// A node is a cell with one point and one shape function.
void InteractionPoints::make_batches_of_nodes() {
  static const PointShapes one;
  std::vector<int> all(part.n_nodes());
  std::map<int, std::vector<int>> owned_in;
  for (int node = 0; node < part.n_nodes(); ++node) {
    all[node] = node;
    if (part.owns_node[node])
      owned_in[groups[node]].push_back(node);
  }
  list.clear();
  for (const auto &[group, owned] : owned_in)
    for (const CellBatch &batch : make_batches(deal_out(owned), 1, all)) {
      Simd weight{};
      for (int lane = 0; lane < batch.n_lanes; ++lane)
        weight[lane] = nodal_volumes[batch.cells[lane]];
      list.push_back({batch, group, &one, {weight}, std::vector<Simd>(part.dim())});
    }
}

void InteractionPoints::set_rules(std::vector<Index> rules) {
  if (rules == counts)
    return;
  counts = std::move(rules);
  make_batches_of_cells();
}

void InteractionPoints::make_batches_of_cells() {
  const Element &element = part.mesh.element;
  std::map<std::pair<int, Index>, std::vector<int>> cells_with;
  for (int cell = 0; cell < part.mesh.n_cells(); ++cell)
    cells_with[{groups[cell], counts[cell]}].push_back(cell);

  list.clear();
  for (const auto &[kind, cells] : cells_with) {
    const auto &[group, count] = kind;
    Rule &rule = rule_of[count];
    if (rule.quadrature.size() == 0) {
      rule.quadrature = element.simplex ? simplex_quadrature(element.dim, count[0])
                                        : cube_quadrature(element.dim, count);
      rule.table = element.tabulate(rule.quadrature.points);
      rule.shapes = PointShapes(element, rule.table, count);
    }
    for (const CellBatch &cell_batch :
         make_batches(deal_out(cells), element.n_nodes(), part.mesh.cell_nodes)) {
      list.push_back({cell_batch, group, &rule.shapes, {}, {}});
      Batch &batch = list.back();
      batch.weights.reserve(rule.quadrature.size());
      for (const Tensor<Simd> &G : compute_jacobians(part.mesh, cell_batch, rule.table))
        batch.weights.push_back(cell_batch.mask() * determinant(G) *
                                rule.quadrature.weights[batch.n_points()]);
      batch.positions.resize(batch.n_points() * element.space_dim);
    }
  }
}

const std::vector<Box> &InteractionPoints::regroup(double margin) {
  const int dim = part.dim();
  std::vector<int> items;
  std::vector<Box> places;
  for (const Batch &batch : list)
    for (int lane = 0; lane < batch.cells.n_lanes; ++lane) {
      items.push_back(batch.cells.cells[lane]);
      Box &box = places.emplace_back();
      for (const Simd *s = batch.positions.data(), *end = s + batch.positions.size(); s < end;
           s += dim)
        box.include({s[0][lane], s[1][lane], dim == 3 ? s[2][lane] : 0});
    }
  const std::vector<int> of_items = group_into_tiles(dim, places, margin);
  std::vector<int> chosen(groups.size());
  for (std::size_t i = 0; i < items.size(); ++i)
    chosen[items[i]] = of_items[i];
  if (chosen == groups)
    return bounds;
  groups = std::move(chosen);
  is_nodal ? make_batches_of_nodes() : make_batches_of_cells();
  return place();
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
void InteractionPoints::compute_positions() {
  for (auto batch = list.begin(); batch != list.end();) {
    Simd lower[dim], upper[dim], sum{};
    std::fill_n(lower, dim, broadcast(infinity));
    std::fill_n(upper, dim, broadcast(-infinity));
    for (; batch != list.end() && batch->group == int(bounds.size()); ++batch) {
      Simd nodal[27 * dim];
      batch->cells.gather<dim>(nodes.data(), nodal);
      batch->shapes->evaluate<dim>(nodal, batch->positions.data());
      for (int q = 0; q < batch->n_points(); ++q)
        for (int d = 0; d < dim; ++d) {
          Simd &s = batch->positions[q * dim + d];
          sum += s;
          s = min(max(s, broadcast(room.lower[d])), broadcast(room.upper[d]));
          lower[d] = min(lower[d], s);
          upper[d] = max(upper[d], s);
        }
    }
    Box &box = bounds.emplace_back();
    for (int lane = 0; lane < simd_width; ++lane)
      for (const Simd *corner : {lower, upper})
        box.include({corner[0][lane], corner[1][lane], dim == 3 ? corner[dim - 1][lane] : 0});
    if (!std::isfinite(sum_of_lanes(sum)))
      box = {{-infinity, -infinity, -infinity}, {infinity, infinity, infinity}};
  }
}

const std::vector<Box> &InteractionPoints::place() {
  bounds.clear();
  part.dim() == 2 ? compute_positions<2>() : compute_positions<3>();
  return bounds;
}

const std::vector<Box> &InteractionPoints::move_to(const NodalValues &displacement) {
  locate_nodes(displacement);
  return place();
}

} // namespace immersa
