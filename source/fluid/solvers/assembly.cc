#include <immersa/base/memory.h>
#include <immersa/fluid/operators/line_matrices.h>
#include <immersa/fluid/solvers/assembly.h>

#include <Eigen/SparseCore>
#include <unordered_map>

namespace immersa {

namespace {

using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Triplets = std::vector<Eigen::Triplet<double>>;

Sparse to_matrix(const Triplets &entries, std::size_t n_rows, std::size_t n_columns) {
  Sparse matrix(n_rows, n_columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// The numbers of a matrix's unknowns at all local nodes.
struct Unknowns {
  Unknowns(const NodeSpace &space, const NodeGrid &grid)
      : numbering(grid.numbering), numbers(space.size(), -1) {
    for (std::size_t i = 0; i < grid.nodes.size(); ++i)
      numbers[grid.nodes[i].local] = numbering.first() + i;
    space.owners_to_copies.copy(interleaved(numbers.data(), 1), interleaved(numbers.data(), 1));

    Triplets entries;
    entries.reserve(space.size() + space.constraints.size());
    for (std::size_t node = 0; node < space.size(); ++node)
      if (numbers[node] >= 0)
        entries.emplace_back(node, node, 1);
    for (std::size_t i = 0; i < space.constrained_nodes.size(); ++i)
      for (auto k = space.constraint_starts[i]; k < space.constraint_starts[i + 1]; ++k)
        if (const auto [master, weight] = space.constraints[k]; numbers[master] >= 0)
          entries.emplace_back(space.constrained_nodes[i], master, weight);
    expansion = to_matrix(entries, space.size(), space.size());
  }

  Numbering numbering;
  std::vector<double> numbers; ///< by local node; -1 if it is no unknown
  Sparse expansion;            ///< from the unknowns to all local nodes
};

/// Leaves out the entries that have cancelled.
void prune(Sparse &matrix) {
  std::vector<double> largest(matrix.rows());
  for (int i = 0; i < matrix.rows(); ++i)
    for (Sparse::InnerIterator entry(matrix, i); entry; ++entry)
      largest[i] = std::max(largest[i], std::abs(entry.value()));
  matrix.prune([&](int i, int, double value) { return std::abs(value) > 1e-13 * largest[i]; });
}

/// This rank's part of a square matrix of its local nodes, which is used up.
TrilinosMatrix distribute(const Communicator &comm, Sparse &matrix, const Unknowns &unknowns) {
  prune(matrix);
  MatrixRows rows;
  rows.columns.reserve(matrix.nonZeros());
  rows.values.reserve(matrix.nonZeros());
  for (int i = 0; i < matrix.rows(); ++i)
    if (unknowns.numbers[i] >= 0) {
      for (Sparse::InnerIterator entry(matrix, i); entry; ++entry)
        rows.add(unknowns.numbers[entry.col()], entry.value());
      rows.end_row(unknowns.numbers[i]);
    }
  Sparse().swap(matrix);
  return_free_memory();
  return {comm, unknowns.numbering.own(), unknowns.numbering.own(), rows};
}

/// Calls f(velocity node, pressure node, value) for component c of B^T on each of this rank's
/// cells.
template <typename Function>
void for_each_gradient_entry(const FluidMesh &mesh, int c, const Function &f) {
  int level = -1;
  Triplets of_cell;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    if (mesh.cells[cell].level != level) {
      level = mesh.cells[cell].level;
      const Point h = mesh.domain.cell_widths(level);
      of_cell.clear();
      for (int j = 0; j < mesh.velocity.nodes_per_cell; ++j)
        for (int a = 0; a < mesh.pressure.nodes_per_cell; ++a) {
          double value = 1;
          for (int d = 0; d < mesh.domain.dim; ++d) {
            const int hat = unflatten(a, 2)[d], node = unflatten(j, 3)[d];
            value *= d == c ? line::hat_slope[hat][node] : h[d] * line::hat_moment[hat][node];
          }
          if (value != 0)
            of_cell.emplace_back(j, a, value);
        }
    }
    for (const auto &entry : of_cell)
      f(mesh.velocity.nodes_of(cell)[entry.row()], mesh.pressure.nodes_of(cell)[entry.col()],
        entry.value());
  }
}

/// This rank's part of component c of B^T, between the unknowns at its local nodes.
Sparse local_gradient(const FluidMesh &mesh, int c, const Unknowns &velocity,
                      const Unknowns &pressure) {
  const auto for_each_term = [&](const auto &f) {
    for_each_gradient_entry(mesh, c, [&](int node, int vertex, double value) {
      for (Sparse::InnerIterator row(velocity.expansion, node); row; ++row)
        for (Sparse::InnerIterator column(pressure.expansion, vertex); column; ++column)
          f(row.col(), column.col(), row.value() * value * column.value());
    });
  };
  Sparse matrix(mesh.velocity.size(), mesh.pressure.size());
  if (matrix.size() == 0)
    return matrix;
  Eigen::VectorXi counts = Eigen::VectorXi::Zero(matrix.rows());
  for_each_term([&](int row, int, double) { ++counts[row]; });
  matrix.reserve(counts);
  for_each_term([&](int row, int column, double value) { matrix.coeffRef(row, column) += value; });
  return matrix;
}

/// Component c of M^(-1/2) B^T, with each row whole on the rank that owns it. Unknowns that those
/// rows reach on other ranks' cells are appended to the pressure's.
Sparse own_gradient(const FluidOperators &operators, const BoundaryConditions &boundary, int c,
                    Unknowns &pressure) {
  const FluidMesh &mesh = operators.mesh;
  const NodeGrid grid(mesh, mesh.velocity, boundary.fixed_nodes(c));
  const Unknowns velocity(mesh.velocity, grid);
  Sparse G = local_gradient(mesh, c, velocity, pressure);

  struct Entry {
    int row, column;
    double value;
  };
  std::map<int, std::vector<Entry>> for_owners;
  for (int i = 0; i < G.rows(); ++i)
    for (Sparse::InnerIterator entry(G, i); entry; ++entry) {
      entry.valueRef() *= std::sqrt(operators.velocity_mass.inverse[0][i]);
      if (mesh.velocity.is_owned[i])
        continue;
      const int row = velocity.numbers[i], column = pressure.numbers[entry.col()];
      for_owners[grid.numbering.owner(row)].push_back({row, column, entry.value()});
      entry.valueRef() = 0;
    }

  Triplets received;
  std::unordered_map<int, int> local_of;
  for (std::size_t i = 0; i < pressure.numbers.size() && mesh.comm.size() > 1; ++i)
    local_of.emplace(pressure.numbers[i], i);
  for (const auto &[sender, entries] : mesh.comm.deliver(std::move(for_owners)))
    for (const auto &[row, column, value] : entries) {
      const auto [place, is_new] = local_of.emplace(column, pressure.numbers.size());
      if (is_new)
        pressure.numbers.push_back(column);
      received.emplace_back(grid.nodes[row - grid.numbering.first()].local, place->second, value);
    }
  G.conservativeResize(G.rows(), pressure.numbers.size());
  prune(G);
  G.data().squeeze();
  if (!received.empty()) {
    G += to_matrix(received, G.rows(), G.cols());
    prune(G);
  }
  return G;
}

/// S + G^T G, where S may be smaller. Eigen's own product would hold three copies of its result.
Sparse add_normal_matrix(const Sparse &S, const Sparse &G) {
  const int n = G.cols();
  const Sparse transpose = G.transpose();
  Sparse result(n, n);
  result.reserve(S.nonZeros() + 2 * G.nonZeros());
  std::vector<double> sums(n);
  std::vector<int> columns, last_row(n, -1);
  for (int i = 0; i < n; ++i) {
    const auto add = [&](double factor, Sparse::InnerIterator entry) {
      for (; entry; ++entry) {
        if (std::exchange(last_row[entry.col()], i) != i)
          columns.push_back(entry.col());
        sums[entry.col()] += factor * entry.value();
      }
    };
    if (i < S.rows())
      add(1, {S, i});
    for (Sparse::InnerIterator entry(transpose, i); entry; ++entry)
      add(entry.value(), {G, entry.col()});
    std::sort(columns.begin(), columns.end());
    result.startVec(i);
    for (const int column : columns)
      result.insertBack(i, column) = std::exchange(sums[column], 0);
    columns.clear();
  }
  result.finalize();
  return result;
}

Sparse local_laplacian(const FluidMesh &mesh) {
  const int dim = mesh.domain.dim;
  Triplets entries;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    const std::uint32_t *nodes = mesh.velocity.nodes_of(cell);
    for (int a = 0; a < mesh.velocity.nodes_per_cell; ++a)
      for (int axis = 0; axis < dim; ++axis) {
        const Index i = unflatten(a, 3);
        double weight = 1;
        for (int d = 0; d < dim; ++d)
          weight *= d == axis ? 1 / h[d] : h[d] * line::weights[i[d]];
        for (int j = 0; j < 3; ++j)
          entries.emplace_back(nodes[a], nodes[a + (j - i[axis]) * power(3, axis)],
                               weight * line::stiffness[i[axis]][j]);
      }
  }
  return to_matrix(entries, mesh.velocity.size(), mesh.velocity.size());
}

} // namespace

TrilinosMatrix assemble_pressure_matrix(const FluidOperators &operators,
                                        const BoundaryConditions &boundary, const NodeGrid &grid) {
  const FluidMesh &mesh = operators.mesh;
  Unknowns pressure(mesh.pressure, grid);
  // Taking one component at a time keeps the peak of the memory low.
  Sparse S;
  for (int c = 0; c < mesh.domain.dim; ++c) {
    return_free_memory();
    const Sparse G = own_gradient(operators, boundary, c, pressure);
    return_free_memory();
    add_normal_matrix(S, G).swap(S);
  }
  return distribute(mesh.comm, S, pressure);
}

TrilinosMatrix assemble_velocity_matrix(const FluidOperators &operators, const NodeGrid &grid,
                                        double shift) {
  const FluidMesh &mesh = operators.mesh;
  const Unknowns velocity(mesh.velocity, grid);
  Sparse local =
      Sparse(velocity.expansion.transpose()) * (local_laplacian(mesh) * velocity.expansion);
  for (const NodeGrid::Node &node : grid.nodes)
    local.coeffRef(node.local, node.local) +=
        shift * operators.velocity_mass.diagonal[0][node.local];
  return distribute(mesh.comm, local, velocity);
}

} // namespace immersa
