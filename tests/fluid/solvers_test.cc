// The linear solvers, by what they leave and by how many iterations they take.

#include "fluid/meshes.h"

#include <immersa/fluid/mesh/node_grid.h>
#include <immersa/linear/simd_matrix.h>

namespace immersa {

namespace {

double largest_divergence(const Fluid &fluid) {
  Field result(1, fluid.mesh.pressure.size());
  fluid.operators.add_divergence(fluid.state.velocity, result);
  fluid.mesh.pressure.assemble(result);
  return max_norm(result);
}

/// Projects noise, and returns the iterations.
long expect_projection(const Case &input, double reduction) {
  const Domain &domain = input.problem.fluid.domain;
  const Dictionary refined = some_refinement(domain);
  Fluid fluid(input.problem.fluid, Communicator(), &refined);
  fluid.state.velocity = noisy_field(fluid.mesh.velocity, domain.dim, 5);
  const double before = largest_divergence(fluid);
  fluid.restore_constraints(0);
  EXPECT_LT(largest_divergence(fluid), reduction * before) << input.file.to_prm();
  EXPECT_GT(max_norm(fluid.state.velocity), 0.5);
  return fluid.projection().n_iterations;
}

} // namespace

TEST(FluidSimdMatrix, MultipliesEachPartAsEigenDoes) {
  constexpr int n = 43, n_columns = 60;
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(n, n_columns);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n_columns; ++j)
      dense(i, j) = std::abs(i - j) < 3                 ? 2 + i - j
                    : noise(i * n_columns + j, 1) > 0.9 ? noise(j, i)
                                                        : 0;
  const SimdMatrix matrix(dense.sparseView(), n);
  Eigen::VectorXd padded(n_columns + 2 * simd_width);
  for (int j = 0; j < padded.size(); ++j)
    padded[j] = noise(j, 2);
  const double *x = &padded[simd_width];
  for (int i = 0; i < n; ++i) {
    const int first = i / simd_width * simd_width, later = std::min(first + simd_width, n);
    const auto exact = [&](int from, int to) {
      return dense.row(i)
          .segment(from, to - from)
          .dot(padded.segment(simd_width + from, to - from));
    };
    EXPECT_NEAR(matrix.product(first, x)[i - first], exact(0, n_columns), 1e-13);
    EXPECT_NEAR(matrix.product(first, x, SimdMatrix::start, SimdMatrix::after_earlier)[i - first],
                exact(0, first), 1e-13);
    EXPECT_NEAR(matrix.product(first, x, SimdMatrix::before_later)[i - first], exact(later, n),
                1e-13);
  }
}

TEST(FluidProjection, EverySolverRemovesTheDivergenceUnderEverySideCondition) {
  const std::vector<Overrides> conditions{{},
                                          boundary("a", "left", "pressure") +
                                              boundary("b", "top", "slip"),
                                          boundary("a", "right, top", "traction"),
                                          boundary("a", "left, right", "periodic"),
                                          boundary("a", "left, right, bottom, top", "periodic")};
  for (const int dim : {2, 3})
    for (const Overrides &sides : conditions)
      for (const auto &[solver, levels] : {std::pair{"fast diagonalization", 0},
                                           {"direct", 1},
                                           {"multigrid", 0},
                                           {"multigrid", 2}})
        expect_projection(make_case(dim, odd_box(dim, levels) + sides +
                                             Overrides{concat("Fluid/Pressure solver=", solver),
                                                       "Fluid/Solver tolerance=1e-13"}),
                          1e-10);
}

TEST(FluidMultigrid, TakesAboutAsManyIterationsOnAFinerMesh) {
  for (const int dim : {2, 3}) {
    const auto iterations = [&](int n, int levels) {
      return expect_projection(
          make_case(dim, {concat("Fluid/Mesh/Cells=", n, ",", n, dim == 3 ? concat(",", n) : ""),
                          concat("Fluid/Mesh/Refinement levels=", levels),
                          "Fluid/Pressure solver=multigrid"}),
          1e-5);
    };
    const long coarse = iterations(dim == 2 ? 16 : 6, 2);
    EXPECT_LE(coarse, 12);
    EXPECT_LE(iterations(dim == 2 ? 64 : 16, 4), 1.3 * coarse) << dim << "D";
  }
}

TEST(FluidMultigrid, InterpolatesFromACoarseGridThatFewerRanksHold) {
  const Communicator comm;
  const Case input = make_case(3, {"Fluid/Mesh/Cells=6,5,4"});
  const FluidMesh mesh(input.problem.fluid.domain, comm);
  const NodeGrid grid(mesh, mesh.pressure);
  NodeGrid coarse = grid.coarsen();
  coarse.gather(2);
  EXPECT_EQ(coarse.numbering.size(), 4 * 4 * 3);
  EXPECT_EQ(coarse.nodes.empty(), comm.rank() % 2 == 1);

  const auto linear = [](const Index &i) { return 1.0 + i[0] - 2 * i[1] + 5 * i[2]; };
  std::vector<double> values(coarse.numbering.size());
  for (std::size_t i = 0; i < coarse.nodes.size(); ++i)
    values[coarse.numbering.first() + i] = linear(coarse.nodes[i].position);
  comm.sum(values.data(), values.size());
  const Index other{2, 10, 6};
  const MatrixRows rows = grid.interpolation_from(coarse, {other});
  ASSERT_EQ(rows.rows.size(), grid.nodes.size() + 1);
  for (std::size_t r = 0; r < rows.rows.size(); ++r) {
    double sum = 0;
    for (int k = rows.starts[r]; k < rows.starts[r + 1]; ++k)
      sum += rows.values[k] * values[rows.columns[k]];
    EXPECT_NEAR(sum, linear(r < grid.nodes.size() ? grid.nodes[r].position : other), 1e-13);
  }
}

TEST(FluidMultigrid, CoarsensAUniformMeshOfAnyCellCounts) {
  for (const Overrides &sides :
       {Overrides(), boundary("a", "left, right", "periodic"), boundary("a", "top", "traction")})
    for (const auto &[dim, cells] : {std::pair{2, "151,139"}, {3, "19,21,18"}})
      EXPECT_LE(
          expect_projection(make_case(dim, sides + Overrides{concat("Fluid/Mesh/Cells=", cells),
                                                             "Fluid/Pressure solver=multigrid"}),
                            1e-5),
          12)
          << cells << " " << join(sides, " ");
}

TEST(FluidMultigrid, WorksWhereLevelZeroIsTooLongToDiagonalize) {
  expect_projection(
      make_case(2, Overrides{"Fluid/Mesh/Corners=0,0;1028,1", "Fluid/Mesh/Cells=2056,2",
                             "Fluid/Mesh/Refinement levels=1"} +
                       boundary("a", "left, right", "periodic")),
      1e-5);
}

TEST(FluidMultigrid, ForgetsAStepThatBlewUp) {
  const Case input = make_case(2, odd_box(2, 2) + Overrides{"Fluid/Pressure solver=multigrid"});
  const Dictionary refined = some_refinement(input.problem.fluid.domain);
  const Fluid fluid(input.problem.fluid, Communicator(), &refined);
  const Field b = noisy_field(fluid.mesh.pressure, 1, 1);
  const auto cycle = [&](const Field &right_hand_side) {
    Field x = right_hand_side;
    fluid.projection().solver().solve(right_hand_side[0], x[0], infinity);
    return x;
  };
  const Field before = cycle(b);
  Field broken = b;
  broken.scale(infinity);
  EXPECT_EQ(max_norm(cycle(broken)), infinity);
  EXPECT_EQ(distance(cycle(b), before), 0);
}

} // namespace immersa
