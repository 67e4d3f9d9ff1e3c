#include <immersa/fluid/operators/line_matrices.h>
#include <immersa/fluid/solvers/assembly.h>

#include <Eigen/SparseCore>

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

/// Appends the rows of a local matrix, without the entries that cancel.
void append(const Sparse &matrix, const Unknowns &rows, const Unknowns &columns,
            MatrixRows &result) {
  for (int i = 0; i < matrix.rows(); ++i) {
    if (rows.numbers[i] < 0)
      continue;
    double largest = 0;
    for (Sparse::InnerIterator entry(matrix, i); entry; ++entry)
      largest = std::max(largest, std::abs(entry.value()));
    for (Sparse::InnerIterator entry(matrix, i); entry; ++entry)
      if (std::abs(entry.value()) > 1e-13 * largest)
        result.add(columns.numbers[entry.col()], entry.value());
    result.end_row(rows.numbers[i]);
  }
}

/// Component c of B^T on this rank's cells.
Sparse local_gradient(const FluidMesh &mesh, int c) {
  Triplets entries;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const Point h = mesh.domain.cell_widths(mesh.cells[cell].level);
    for (int j = 0; j < mesh.velocity.nodes_per_cell; ++j)
      for (int a = 0; a < mesh.pressure.nodes_per_cell; ++a) {
        double value = 1;
        for (int d = 0; d < mesh.domain.dim; ++d) {
          const int hat = unflatten(a, 2)[d], node = unflatten(j, 3)[d];
          value *= d == c ? line::hat_slope[hat][node] : h[d] * line::hat_moment[hat][node];
        }
        if (value != 0)
          entries.emplace_back(mesh.velocity.nodes_of(cell)[j], mesh.pressure.nodes_of(cell)[a],
                               value);
      }
  }
  return to_matrix(entries, mesh.velocity.size(), mesh.pressure.size());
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
  const Unknowns pressure(mesh.pressure, grid);
  const Eigen::VectorXd scaling =
      Eigen::Map<const Eigen::VectorXd>(operators.velocity_mass.inverse[0], mesh.velocity.size())
          .cwiseSqrt();

  // S is the sum of G^T G over the components, with G = M^(-1/2) B^T. Taking one at a time keeps
  // the peak of the memory low.
  const auto gradient_rows = [&](int c, const Unknowns &velocity) {
    const Sparse local = local_gradient(mesh, c) * pressure.expansion;
    MatrixRows rows;
    const Sparse gradient = Sparse(velocity.expansion.transpose()) * local;
    append(scaling.asDiagonal() * gradient, velocity, pressure, rows);
    return rows;
  };
  const auto term = [&](int c) {
    const Unknowns velocity(mesh.velocity, NodeGrid(mesh, mesh.velocity, boundary.fixed_nodes(c)));
    const TrilinosMatrix G(mesh.comm, velocity.numbering.own(), pressure.numbering.own(),
                           gradient_rows(c, velocity));
    return G.normal_matrix();
  };
  TrilinosMatrix S = term(0);
  for (int c = 1; c < mesh.domain.dim; ++c)
    S = S + term(c);
  return S;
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
  MatrixRows rows;
  append(local, velocity, velocity, rows);
  return {mesh.comm, velocity.numbering.own(), velocity.numbering.own(), rows};
}

} // namespace immersa
