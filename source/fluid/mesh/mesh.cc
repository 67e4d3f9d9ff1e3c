#include <immersa/fluid/mesh/mesh.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>

#include <numeric>
#include <unordered_map>

namespace immersa {

namespace {

template <int dim>
using Triangulation = dealii::parallel::distributed::Triangulation<dim>;

/// The p4est forest. Its coordinates are those of the lattice, so that they are exact.
template <int dim>
class Forest {
public:
  Forest(const Domain &box, const Communicator &comm, const Dictionary *refined)
      : domain(box), triangulation(comm.get()) {
    // Every rank stores all trees, so make them as large as the cell counts allow.
    while (std::all_of(domain.cells.begin(), domain.cells.begin() + dim,
                       [&](int n) { return n % (2 << depth) == 0; }))
      ++depth;
    std::vector<unsigned int> trees(dim);
    dealii::Point<dim> corner;
    for (int d = 0; d < dim; ++d) {
      trees[d] = domain.cells[d] >> depth;
      corner[d] = domain.extent(d);
    }
    dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, trees, {}, corner, true);
    if (const auto pairs = periodic_faces<dealii::Triangulation<dim>>(triangulation);
        !pairs.empty())
      triangulation.add_periodicity(pairs);
    triangulation.refine_global(depth);
    for (int level = 0; refined && level < domain.levels; ++level)
      refine(*refined);
  }

  template <typename Iterator>
  FluidCell describe(const Iterator &cell) const {
    FluidCell result{cell->level() - depth, {}};
    for (int d = 0; d < dim; ++d)
      result.origin[d] = std::lround(cell->vertex(0)[d]);
    return result;
  }

  template <typename Mesh>
  auto periodic_faces(const Mesh &mesh) const {
    std::vector<dealii::GridTools::PeriodicFacePair<typename Mesh::cell_iterator>> pairs;
    for (int d = 0; d < dim; ++d)
      if (domain.periodic[d])
        dealii::GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
    return pairs;
  }

  const Domain &domain;
  Triangulation<dim> triangulation;

private:
  void refine(const Dictionary &refined) {
    std::vector<typename Triangulation<dim>::active_cell_iterator> cells;
    std::vector<Key> keys;
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned() && describe(cell).level < domain.levels) {
        cells.push_back(cell);
        keys.push_back(describe(cell).key(domain));
      }
    const std::vector<bool> marked = refined.find(keys).found;
    for (std::size_t i = 0; i < cells.size(); ++i)
      if (marked[i])
        cells[i]->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }

  int depth = 0;
};

/// Takes the numbering, the ownership and the constraints of one space from a DoFHandler.
template <int dim>
class SpaceBuilder {
public:
  SpaceBuilder(const Forest<dim> &trees, const FluidMesh &fluid_mesh, int degree)
      : forest(trees), mesh(fluid_mesh), dofs(forest.triangulation) {
    dofs.distribute_dofs(dealii::FE_Q<dim>(degree));
    const dealii::IndexSet &owned = dofs.locally_owned_dofs();
    first_owned = owned.is_empty() ? 0 : owned.nth_index_in_set(0);
    local_of_owned.assign(owned.n_elements(), absent);
    space.comm = mesh.comm;
    space.degree = degree;
    space.nodes_per_cell = power(degree + 1, dim);
    space.n_global = dofs.n_dofs();
    collect_nodes();
    sort_nodes();
    add_constraints();
    connect_ranks();
    for (std::uint32_t node = 0; node < space.size(); ++node)
      if (!space.counts(node))
        space.uncounted_nodes.push_back(node);
  }

  NodeSpace space;

private:
  static constexpr std::uint32_t absent = -1;

  bool owns(std::uint32_t global) const { return global - first_owned < local_of_owned.size(); }

  std::uint32_t &slot(std::uint32_t global) {
    return owns(global) ? local_of_owned[global - first_owned]
                        : local_of_others.emplace(global, absent).first->second;
  }

  /// The local number of a node, which is added if it is new.
  std::uint32_t local(std::uint32_t global) {
    std::uint32_t &number = slot(global);
    if (number == absent) {
      number = space.global_numbers.size();
      space.global_numbers.push_back(global);
      space.positions.emplace_back();
      levels.push_back(0);
    }
    return number;
  }

  void collect_nodes() {
    std::vector<int> lexicographic;
    for (const dealii::Point<dim> &p : dofs.get_fe().get_unit_support_points()) {
      int a = 0;
      for (int d = dim - 1; d >= 0; --d)
        a = a * (space.degree + 1) + std::lround(p[d] * space.degree);
      lexicographic.push_back(a);
    }
    space.cell_nodes.resize(mesh.cells.size() * space.nodes_per_cell);
    std::vector<dealii::types::global_dof_index> indices(space.nodes_per_cell);
    for (const auto &handle : dofs.active_cell_iterators())
      if (handle->is_locally_owned()) {
        const FluidCell cell = forest.describe(handle);
        const std::size_t c =
            std::lower_bound(mesh.cells.begin(), mesh.cells.end(), cell) - mesh.cells.begin();
        handle->get_dof_indices(indices);
        for (int i = 0; i < space.nodes_per_cell; ++i) {
          const std::uint32_t node = local(indices[i]);
          space.cell_nodes[c * space.nodes_per_cell + lexicographic[i]] = node;
          space.positions[node] = cell.node(mesh.domain, space.degree, lexicographic[i]);
          levels[node] = std::max<int>(levels[node], cell.level);
        }
      }
  }

  /// Line by line, with the vertices of a line before its midpoints: node `a` of neighbouring
  /// cells is then at neighbouring addresses.
  void sort_nodes() {
    struct Entry {
      Key line;
      std::uint32_t place, node;
    };
    std::vector<Entry> order(space.size());
    for (std::uint32_t node = 0; node < order.size(); ++node) {
      const Index &p = space.positions[node];
      const std::uint32_t between = p[0] % mesh.domain.span(levels[node]) != 0;
      order[node] = {key_of({p[1], p[2], levels[node]}), between << 31 | p[0], node};
    }
    std::sort(order.begin(), order.end(), [](const Entry &a, const Entry &b) {
      return a.line != b.line ? a.line < b.line : a.place < b.place;
    });
    const std::vector<Index> positions = space.positions;
    const std::vector<std::uint32_t> globals = space.global_numbers;
    for (std::uint32_t node = 0; node < order.size(); ++node) {
      space.positions[node] = positions[order[node].node];
      space.global_numbers[node] = globals[order[node].node];
      slot(space.global_numbers[node]) = node;
    }
    for (std::uint32_t &node : space.cell_nodes)
      node = slot(globals[node]);
  }

  void add_constraints() {
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dofs);
#if DEAL_II_VERSION_GTE(9, 6, 0)
    dealii::AffineConstraints<double> constraints(dofs.locally_owned_dofs(), relevant);
#else
    dealii::AffineConstraints<double> constraints(relevant);
#endif
    if (mesh.domain.levels > 0)
      dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    dealii::DoFTools::make_periodicity_constraints<dim, dim>(forest.periodic_faces(dofs),
                                                             constraints);
    constraints.close();
    for (std::uint32_t node = 0, n = space.size(); node < n; ++node)
      if (const auto *terms = constraints.get_constraint_entries(space.global_numbers[node])) {
        space.constrained_nodes.push_back(node);
        for (const auto &[master, weight] : *terms)
          space.constraints.push_back({local(master), float(weight)});
        space.constraint_starts.push_back(space.constraints.size());
      }
    space.is_constrained.resize(space.size());
    for (const std::uint32_t node : space.constrained_nodes)
      space.is_constrained[node] = true;
  }

  void connect_ranks() {
    dealii::IndexSet ghosts(dofs.n_dofs());
    std::vector<dealii::types::global_dof_index> others;
    for (const std::uint32_t global : space.global_numbers) {
      space.is_owned.push_back(owns(global));
      if (!owns(global))
        others.push_back(global);
    }
    if (mesh.comm.size() == 1)
      return;
    std::sort(others.begin(), others.end());
    ghosts.add_indices(others.begin(), others.end());
    const dealii::Utilities::MPI::Partitioner partitioner(dofs.locally_owned_dofs(), ghosts,
                                                          mesh.comm.get());
    Exchange::Lists sources, targets;
    auto ghost = others.begin();
    for (const auto &[rank, count] : partitioner.ghost_targets())
      for (unsigned int i = 0; i < count; ++i)
        targets[rank].push_back(slot(*ghost++));
    auto range = partitioner.import_indices().begin();
    for (const auto &[rank, count] : partitioner.import_targets())
      for (; sources[rank].size() < count; ++range)
        for (unsigned int i = range->first; i < range->second; ++i)
          sources[rank].push_back(local_of_owned[i]);
    space.owners_to_copies = Exchange(mesh.comm, std::move(sources), std::move(targets));

    // A master may lie on no cell of this rank; its owner knows where it is.
    std::vector<Point> positions(space.size());
    std::transform(space.positions.begin(), space.positions.end(), positions.begin(), to_point);
    const View view = interleaved(reinterpret_cast<double *>(positions.data()), 3);
    space.owners_to_copies.copy(view, view);
    for (std::size_t node = 0; node < space.size(); ++node)
      std::copy_n(positions[node].begin(), 3, space.positions[node].begin());
  }

  const Forest<dim> &forest;
  const FluidMesh &mesh;
  dealii::DoFHandler<dim> dofs;
  std::uint32_t first_owned = 0;
  std::vector<std::uint32_t> local_of_owned;
  std::unordered_map<std::uint32_t, std::uint32_t> local_of_others;
  std::vector<std::uint8_t> levels; ///< of the finest cell at each node
};

template <int dim>
void build(FluidMesh &mesh, const Dictionary *refined) {
  const Forest<dim> forest(mesh.domain, mesh.comm, refined);
  for (const auto &cell : forest.triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      mesh.cells.push_back(forest.describe(cell));
  std::sort(mesh.cells.begin(), mesh.cells.end());
  mesh.n_global_cells = forest.triangulation.n_global_active_cells();
  mesh.velocity = SpaceBuilder<dim>(forest, mesh, 2).space;
  mesh.pressure = SpaceBuilder<dim>(forest, mesh, 1).space;
}

} // namespace

FluidMesh::FluidMesh(const Domain &box, const Communicator &communicator, const Dictionary *refined)
    : domain(box), comm(communicator) {
  domain.dim == 2 ? build<2>(*this, refined) : build<3>(*this, refined);
}

std::vector<Point> FluidMesh::compute_points() const {
  std::vector<Point> points;
  points.reserve(velocity.size());
  for (const Index &node : velocity.positions)
    points.push_back(domain.position(node));
  return points;
}

const NodeIndex &FluidMesh::velocity_index() const {
  if (!index)
    index.emplace(domain, velocity);
  return *index;
}

int FluidMesh::find_cell(const Point &position) const {
  for (int level = domain.levels; level >= 0; --level) {
    const FluidCell wanted = FluidCell::around(domain, level, position);
    if (const auto at = std::lower_bound(cells.begin(), cells.end(), wanted);
        at != cells.end() && !(wanted < *at))
      return at - cells.begin();
  }
  return -1;
}

} // namespace immersa
