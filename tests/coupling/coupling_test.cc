#include "support.h"

namespace immersa {

namespace {

const Overrides methods{"Kernel=composite B-spline 4-3",
                        "Kernel=composite B-spline 3-2",
                        "Kernel=Peskin 4",
                        "Kernel=Peskin 3",
                        "Kernel=B-spline 3",
                        "Kernel=B-spline 4",
                        "Method=finite element",
                        "Method=divergence-free finite element"};

/// A skewed solid that comes close to several sides of the box.
Overrides scene(int dim, const std::string &method) {
  return {"Coupling/" + method,
          dim == 2 ? "Fluid/Mesh/Cells=14,10" : "Fluid/Mesh/Cells=8,6,6",
          "Solid s/Material/Shear modulus=1",
          "Solid s/Mesh/Subdivisions=1",
          dim == 2 ? "Solid s/Mesh/Corners=0.02,0.1; 0.8,0.03; 0.1,0.7; 0.97,0.98"
                   : "Solid s/Mesh/Corners=0.02,0.1,0.2; 0.7,0.98,0.9",
          dim == 2 ? "Solid s/Mesh/Cells=8,7" : "Solid s/Mesh/Cells=4,4,3"};
}

/// The velocity of a lattice at points near one, given in cells.
Point velocity_at(const Lattice &lattice, int dim, const Point &s) {
  Simd point[3], velocities[6];
  for (int d = 0; d < dim; ++d)
    point[d] = broadcast(s[d]);
  lattice.interpolate(0, 1, point, velocities);
  return {velocities[dim][0], velocities[dim + 1][0], dim == 3 ? velocities[5][0] : 0};
}

Lattice lattice_over_box(const Case &input, const Fluid &fluid) {
  const Domain &domain = fluid.mesh.domain;
  Index first{}, cells{};
  for (int d = 0; d < domain.dim; ++d) {
    first[d] = -4;
    cells[d] = domain.finest_cells(d) + 8;
  }
  Lattice lattice(*input.problem.coupling.method,
                  Window(fluid.settings, fluid.mesh, {{first, cells}}));
  lattice.push_velocity(fluid.state.velocity);
  return lattice;
}

/// The largest divergence at seeded points from `lower` to `upper`, as fractions of the box.
double largest_divergence(const Case &input, const Fluid &fluid, double lower, double upper) {
  const Domain &domain = fluid.mesh.domain;
  const Lattice lattice = lattice_over_box(input, fluid);
  double largest = 0;
  for (int i = 0; i < 200; ++i) {
    Point s{};
    for (int d = 0; d < domain.dim; ++d)
      s[d] = domain.finest_cells(d) * (lower + (upper - lower) * (0.5 + 0.5 * noise(i, d + 1)));
    double divergence = 0;
    for (int d = 0; d < domain.dim; ++d) {
      Point step{};
      step[d] = 1e-6;
      divergence += (velocity_at(lattice, domain.dim, s + step) -
                     velocity_at(lattice, domain.dim, s - step))[d] /
                    (2e-6 * domain.h()[d]);
    }
    largest = std::max(largest, std::abs(divergence) * domain.min_h());
  }
  return largest;
}

} // namespace

TEST(CouplingPower, SpreadingIsTheTransposeOfInterpolation) {
  const std::vector<Overrides> variants{{},
                                        Overrides{"Coupling/Points=nodes", "Solid s/Element=P2"} +
                                            boundary("a", "left,right", "periodic"),
                                        Overrides{"Solid s/Element=Q1"} +
                                            boundary("a", "left", "slip") +
                                            boundary("b", "top", "traction")};
  for (const int dim : {2, 3})
    for (const std::string &method : methods)
      for (const Overrides &variant : variants) {
        const Case input = make_case(dim, scene(dim, method) + variant);
        const FluidMesh mesh(input.problem.fluid.domain, Communicator());
        const SolidPartition part(input.problem.solids[0].mesh, Communicator());
        PointTransfer coupling(input.problem.coupling, input.problem.fluid, part);
        NodalValues density, moments;
        for (const int node : part.global_nodes)
          for (int d = 0; d < dim; ++d)
            density.push_back(noise(node, d));
        const NodalValues at_rest(density.size());
        coupling.points.adapt_rules(at_rest);
        ASSERT_TRUE(coupling.move_to(mesh, at_rest));

        const std::array<Field, 2> velocities{noisy_field(mesh.velocity, dim, 1),
                                              noisy_field(mesh.velocity, dim, 2)};
        Field force(dim, mesh.velocity.size()), counted(1, mesh.velocity.size());
        coupling.spread(density, force);
        mesh.velocity.assemble(force);
        for (std::size_t node = 0; node < counted.n_nodes(); ++node)
          counted[0][node] = mesh.velocity.counts(node);
        coupling.interpolate_step(velocities[0], velocities[1], moments);
        for (int time = 0; time < 2; ++time) {
          NodalValues one(density.size());
          for (std::size_t i = 0; i < one.size(); ++i)
            one[i] = moments[i + (i / dim + time) * dim];
          const double power = part.dot(density, one);
          EXPECT_GT(std::abs(power), 1e-7);
          EXPECT_NEAR(mesh.velocity.dot(force, velocities[time], counted), power,
                      1e-12 * std::abs(power) + 1e-17)
              << dim << "D " << method;
        }
      }
}

TEST(CouplingTiles, FollowAHollowSolidAndGiveWhatOneBlockDoes) {
  for (const auto &[dim, n, variant] : {std::tuple{2, 200, "Coupling/Points=quadrature"},
                                        std::tuple{2, 200, "Coupling/Points=nodes"},
                                        std::tuple{3, 40, "Coupling/Kernel=Peskin 3"}}) {
    // A slanted bar in 3D, and a ring in 2D.
    const Overrides shape =
        dim == 2 ? Overrides{"Solid s/Mesh/Shape=shell", "Solid s/Mesh/Center=0.5,0.5",
                             "Solid s/Mesh/Radii=0.485,0.495", "Solid s/Mesh/Cells=1,300",
                             "Fluid/Mesh/Cells=200,200"}
                 : Overrides{"Solid s/Mesh/Corners=0,0,0; 0.96,0.96,0.96; 0,0.04,0; 0.96,1,0.96;"
                             "0,0,0.04; 0.96,0.96,1; 0,0.04,0.04; 0.96,1,1",
                             "Solid s/Mesh/Cells=30,1,1", "Fluid/Mesh/Cells=40,40,40"};
    const Case input = make_case(
        dim, shape + boundary("a", "left,right", "periodic") + boundary("b", "top", "slip") +
                 Overrides{variant, "Solid s/Material/Shear modulus=1",
                           "Solid s/Mesh/Subdivisions=1", "Solid s/Contact=off"});
    const FluidSettings &settings = input.problem.fluid;
    const FluidMesh mesh(settings.domain, Communicator());
    const SolidPartition part(input.problem.solids[0].mesh, Communicator());
    const Field velocity = noisy_field(mesh.velocity, dim, 1);
    const Tile whole{{-4, -4, dim == 3 ? -4 : 0}, {2 * n + 8, n + 8, dim == 3 ? n + 8 : 0}};
    Lattice block(*input.problem.coupling.method, Window(settings, mesh, {whole}));
    block.push_velocity(velocity);

    PointTransfer coupling(input.problem.coupling, settings, part);
    for (const double shift : {0.0, 0.3}) { // the second carries it over the periodic side
      NodalValues displacement(std::size_t(dim) * part.n_nodes());
      for (int node = 0; node < part.n_nodes(); ++node)
        part.add_at_node(displacement, node, {shift, 0, 0});
      ASSERT_TRUE(coupling.move_to(mesh, displacement));
      EXPECT_LT(part.comm.sum(coupling.window_size()), mesh.velocity.n_global / 2);

      const NodalValues moments = coupling.interpolate(velocity), ones(moments.size(), 1);
      double expected = 0;
      for (const InteractionPoints::Batch &batch : coupling.points.batches())
        for (int q = 0; q < batch.n_points(); ++q) {
          Simd values[6];
          block.interpolate(0, 1, &batch.positions[std::size_t(q) * dim], values);
          for (int d = 0; d < dim; ++d)
            expected += sum_of_lanes(batch.weights[q] * values[dim + d]);
        }
      expected = part.comm.sum(expected);
      EXPECT_NEAR(part.dot(moments, ones), expected, 1e-9 * std::abs(expected)) << variant;
    }
  }
}

TEST(CouplingDivergence, VanishesAtEveryPointWhereTheMethodSaysSo) {
  for (const int dim : {2, 3})
    for (const std::string &method : methods) {
      const Case input =
          make_case(dim, scene(dim, method) + boundary("a", "left,right", "periodic") +
                             boundary("b", "top", "slip"));
      Fluid fluid(input.problem.fluid, Communicator());
      fluid.state.velocity = noisy_field(fluid.mesh.velocity, dim, 3);
      fluid.restore_constraints(0);
      if (method.find("composite") != std::string::npos ||
          method.find("divergence-free") != std::string::npos)
        EXPECT_LT(largest_divergence(input, fluid, 0, 1), 1e-8) << dim << "D " << method;
      else
        EXPECT_GT(largest_divergence(input, fluid, 0, 1), 1e-4) << dim << "D " << method;
    }
}

TEST(CouplingDivergence, VanishesAroundASolidOnARefinedMesh) {
  for (const std::string &method : {methods.front(), methods.back()}) {
    const Case input = make_case(
        2, {"Coupling/" + method, "Fluid/Mesh/Cells=8,8", "Fluid/Mesh/Refinement levels=3",
            "Fluid/Solver tolerance=1e-13", "Fluid/Initial velocity=sin(90*x*y); cos(70*x + y)",
            "Solid s/Material/Shear modulus=1", "Solid s/Mesh/Corners=0.4,0.4; 0.6,0.6",
            "Solid s/Mesh/Cells=8,8"});
    const Simulation simulation(input.problem, Communicator());
    EXPECT_LT(simulation.state().fluid->mesh.n_global_cells, 64 * 64 / 2);
    EXPECT_LT(largest_divergence(input, *simulation.state().fluid, 0.39, 0.61), 1e-8) << method;
  }
}

TEST(CouplingInterpolation, ReproducesLinearFields) {
  for (const int dim : {2, 3})
    for (const std::string &method : methods) {
      const Case input = make_case(dim, scene(dim, method));
      Fluid fluid(input.problem.fluid, Communicator());
      // The last method needs a field without divergence.
      const double slope = method != methods.back() ? 1 : dim == 2 ? -2 : 3;
      const auto exact = [slope](const Point &x) {
        return Point{1 + 2 * x[0] - x[1] + x[2], 3 * x[0] + slope * x[1], x[1] - 5 * x[2]};
      };
      const std::vector<Point> points = fluid.mesh.compute_points();
      for (std::size_t node = 0; node < points.size(); ++node)
        for (int c = 0; c < dim; ++c)
          fluid.state.velocity[c][node] = exact(points[node])[c];
      const Point s{4.37, 3.11, dim == 3 ? 2.9 : 0}, h = fluid.mesh.domain.h();
      const Point value = velocity_at(lattice_over_box(input, fluid), dim, s);
      for (int c = 0; c < dim; ++c)
        EXPECT_NEAR(value[c], exact({s[0] * h[0], s[1] * h[1], s[2] * h[2]})[c], 1e-13) << method;
    }
}

TEST(CouplingKernels, MeetTheirMomentConditions) {
  EXPECT_EQ(KernelRegistry::get().entries().size(), 6U);
  for (const auto &entry : KernelRegistry::get().entries())
    for (const DeltaFunction &phi : {entry.make()->normal, entry.make()->tangential})
      for (int i = 0; i < 20; ++i) {
        const double f = i / 20.0;
        Simd w[DeltaFunction::max_width];
        phi.evaluate(broadcast(f), w);
        double moments[3] = {}, squares = 0, even = 0;
        for (int k = 0; k < phi.width; ++k) {
          EXPECT_GE(w[k][0], -1e-16);
          for (int m = 0; m < 3; ++m)
            moments[m] += w[k][0] * std::pow(f + phi.width / 2.0 - 1 - k, m);
          squares += w[k][0] * w[k][0];
          even += k % 2 == 0 ? w[k][0] : 0;
        }
        EXPECT_NEAR(moments[0], 1, 1e-14) << entry.name;
        EXPECT_NEAR(moments[1], 0, 1e-14) << entry.name;
        if (entry.name == "Peskin 4")
          EXPECT_NEAR(even, 0.5, 1e-14);
        if (entry.name.find("Peskin") == 0)
          EXPECT_NEAR(squares, phi.width == 4 ? 3.0 / 8 : 0.5, 1e-14) << entry.name;
        else if (phi.width > 2)
          EXPECT_NEAR(moments[2], phi.width / 12.0, 1e-14) << entry.name;
      }
}

TEST(CouplingPoints, FollowTheStretchOfACell) {
  const Case input = make_case(2, {"Fluid/Mesh/Cells=20,20", "Solid s/Material/Shear modulus=1",
                                   "Solid s/Mesh/Corners=0.1,0.1; 0.2,0.2",
                                   "Solid s/Mesh/Cells=1,1", "Solid s/Mesh/Subdivisions=1"});
  const SolidPartition part(input.problem.solids[0].mesh, Communicator(MPI_COMM_SELF));
  InteractionPoints points(part, input.problem.fluid.domain, 0.5);
  NodalValues displacement;
  for (const Point &X : part.mesh.nodes)
    displacement.insert(displacement.end(), {2 * X[0], 0});
  points.adapt_rules(displacement);
  EXPECT_EQ(points.rules()[0], (Index{12, 4, 1})); // 6 cells by 2
  points.shrink_rules(NodalValues(displacement.size()));
  EXPECT_EQ(points.rules()[0], (Index{4, 4, 1}));
}

} // namespace immersa
