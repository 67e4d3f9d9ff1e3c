// What keeps fast flows stable: convection that conserves, the jump penalty, and the step's limit.

#include "fluid/meshes.h"

#include <immersa/fluid/operators/convection.h>
#include <immersa/fluid/operators/step_spectrum.h>

namespace immersa {

namespace {

/// The power of partial integrals on a field, over all ranks.
double power_on(const FluidMesh &mesh, const Field &force, const Field &u) {
  double sum = 0;
  for (int c = 0; c < u.n_components(); ++c)
    for (std::size_t node = 0; node < u.n_nodes(); ++node)
      sum += force[c][node] * u[c][node];
  return mesh.comm.sum(sum);
}

void add_stream(const Point &stream, Field &u) {
  for (int c = 0; c < u.n_components(); ++c)
    for (std::size_t node = 0; node < u.n_nodes(); ++node)
      u[c][node] += stream[c];
}

/// The factor by which noise on a uniform stream grows in some hundred steps.
double growth_in_stream(const FluidSettings &settings, const Point &stream, double dt) {
  const Dictionary refined = some_refinement(settings.domain);
  Fluid fluid(settings, Communicator(), &refined);
  const auto size_of_noise = [&] {
    Field noise = fluid.state.velocity;
    add_stream(-1 * stream, noise);
    return std::sqrt(fluid.mesh.velocity.dot(noise, noise, fluid.operators.velocity_mass.counted));
  };
  fluid.state.velocity = noisy_field(fluid.mesh.velocity, settings.domain.dim, 1);
  fluid.state.velocity.scale(1e-7);
  add_stream(stream, fluid.state.velocity);
  fluid.restore_constraints(0);
  const double at_start = size_of_noise();
  for (int step = 0; step < 400 && size_of_noise() < 100 * at_start; ++step)
    fluid.advance(step * dt, dt);
  return size_of_noise() / at_start;
}

} // namespace

TEST(FluidConvection, ConservesEnergyAndMomentum) {
  for (const int dim : {2, 3}) {
    const Case input =
        make_case(dim, odd_box(dim, 0) + boundary("all", all_sides(dim), "periodic"));
    Fluid fluid(input.problem.fluid, Communicator());
    const Field &u = fluid.state.velocity;
    fluid.state.velocity = noisy_field(fluid.mesh.velocity, dim, 1);
    fluid.restore_constraints(0);
    Field force(dim, u.n_nodes()), uniform = force;
    fluid.operators.add_momentum(1, 0, u, force);
    add_stream({1, 2, 3}, uniform);
    const double scale = std::sqrt(power_on(fluid.mesh, force, force));
    EXPECT_LT(std::abs(power_on(fluid.mesh, force, u)), 1e-12 * scale) << dim << "D";
    EXPECT_LT(std::abs(power_on(fluid.mesh, force, uniform)), 1e-12 * scale) << dim << "D";
  }
}

TEST(FluidPenalty, VanishesOnQuadraticsAndTakesEnergyFromNoise) {
  for (const int dim : {2, 3}) {
    const Case input = make_case(dim, odd_box(dim, 2));
    const Dictionary refined = some_refinement(input.problem.fluid.domain);
    const FluidMesh mesh(input.problem.fluid.domain, Communicator(), &refined);
    JumpPenalty penalty(mesh, 1, 0);
    Field u = noisy_field(mesh.velocity, dim, 1), of_noise(dim, u.n_nodes()), of_smooth = of_noise;
    const double taken = mesh.comm.sum(penalty.add_force(u, of_noise));
    EXPECT_GT(taken, 0);
    EXPECT_NEAR(power_on(mesh, of_noise, u), -taken, 1e-12 * taken);

    for (std::size_t node = 0; node < u.n_nodes(); ++node) {
      const auto [x, y, z] = mesh.domain.position(mesh.velocity.positions[node]);
      for (int c = 0; c < dim; ++c)
        u[c][node] = c + x * x * y - y * y * (1 + z * z) + c * x;
    }
    penalty.add_force(u, of_smooth);
    EXPECT_LT(max_norm(of_smooth), 1e-12 * max_norm(of_noise));
  }
}

TEST(FluidPenalty, TakesFromASawtoothWhatItsFormulaSays) {
  for (const int dim : {2, 3})
    for (int axis = 0; axis < dim; ++axis) {
      const Case input =
          make_case(dim, odd_box(dim, 0) + boundary("all", all_sides(dim), "periodic"));
      const FluidMesh mesh(input.problem.fluid.domain, Communicator());
      constexpr double density = 2, speed = 3, ripple = 1e-4;
      Field u(dim, mesh.velocity.size()), force = u;
      for (std::size_t node = 0; node < u.n_nodes(); ++node) {
        const bool is_vertex = mesh.velocity.positions[node][axis] % mesh.domain.span(0) == 0;
        u[axis][node] = speed;
        u[(axis + 1) % dim][node] = is_vertex ? ripple : -ripple;
      }
      const double faces = 2.6 * 0.7 / mesh.domain.h()[axis]; // their area
      const double expected =
          Convection::strength * density * speed * faces * std::pow(16 * ripple, 2);
      const double taken = mesh.comm.sum(JumpPenalty(mesh, density, 0).add_force(u, force));
      EXPECT_NEAR(taken / expected, 1, 1e-3) << dim << "D, axis " << axis;
    }
}

TEST(FluidPenalty, IsTheSameOnAnyRanks) {
  for (const int dim : {2, 3}) {
    const Case input = make_case(dim, odd_box(dim, 2) + boundary("ends", "bottom,top", "periodic"));
    const Domain &domain = input.problem.fluid.domain;
    const auto probe = [&](const Communicator &comm) {
      const Dictionary refined = some_refinement(domain, comm);
      const FluidMesh mesh(domain, comm, &refined);
      Field force(dim, mesh.velocity.size());
      JumpPenalty(mesh, 1, 1e-3).add_force(noisy_field(mesh.velocity, dim, 1), force);
      return power_on(mesh, force, noisy_field(mesh.velocity, dim, 1)) +
             power_on(mesh, force, noisy_field(mesh.velocity, dim, 2));
    };
    EXPECT_NEAR(probe(Communicator()) / probe(Communicator(MPI_COMM_SELF)), 1, 1e-12);
  }
}

TEST(FluidSpectrum, AllowsTheDefaultStepAtAnyReynoldsNumber) {
  for (const int dim : {2, 3})
    for (const Point &shares : {Point{1, 0, 0}, {0.8, 0.2, 0}, {1, 1, dim - 2.0}})
      for (const Point &widths : {Point{1, 1, 1}, {1, 0.25, 1}, {0.25, 1, 1}})
        for (int i = 0; i < 24; ++i) {
          const double cell_reynolds = 0.01 * std::pow(2.1, i);
          const Point courant =
              TimeSettings::safe_cfl / (shares[0] + shares[1] + shares[2]) * shares;
          Point viscous{};
          for (int d = 0; d < dim; ++d)
            viscous[d] = TimeSettings::safe_cfl / cell_reynolds / (widths[d] * widths[d]);
          EXPECT_TRUE(is_step_stable(dim, courant, viscous))
              << dim << "D, cell Reynolds number " << cell_reynolds;
        }
}

TEST(FluidSpectrum, AllowsEveryStepThatPassesLengthen) {
  for (const int dim : {2, 3})
    for (const Point &shares : {Point{1, 0, 0}, {1, 1, dim - 2.0}})
      for (const double cfl : {0.21, 0.36, 0.54, Passes::greatest_cfl})
        for (const double stiffness : {0.0, 0.3, 1.0, Passes::greatest_stiffness})
          for (const Point &viscous : {Point{1, 0, 0}, {0, 1, 0}, 1.0 / dim * Point{1, 1, 1}})
            EXPECT_TRUE(is_step_stable(dim, cfl / (shares[0] + shares[1] + shares[2]) * shares,
                                       stiffness / 24 * viscous))
                << dim << "D, CFL number " << cfl << ", stiffness " << stiffness;
}

TEST(FluidSpectrum, GivesTheLimitThatAStreamHas) {
  for (const int dim : {2, 3})
    for (const Point &stream : {Point{1, 0, 0}, {1, 1, dim - 2.0}})
      for (const double viscosity : {0.0, 0.004}) {
        const Case input = make_case(
            dim, Overrides{concat("Fluid/Viscosity=", std::max(viscosity, 1e-9)),
                           dim == 2 ? "Fluid/Mesh/Cells=12,12" : "Fluid/Mesh/Cells=6,6,6"} +
                     boundary("all", all_sides(dim), "periodic"));
        const FluidSettings &settings = input.problem.fluid;
        const double limit = find_stable_step(dim, 1 / settings.domain.min_h() * stream,
                                              settings.viscous_rates(0), 1);
        SCOPED_TRACE(concat(dim, "D, stream ", to_string(stream, dim), ", viscosity ", viscosity));
        EXPECT_LT(growth_in_stream(settings, stream, 0.98 * limit), 1);
        EXPECT_GT(growth_in_stream(settings, stream, 1.25 * limit), 10);
      }
}

TEST(FluidSpectrum, HoldsWhereNodesHang) {
  for (const int dim : {2, 3}) {
    const Case input =
        make_case(dim, Overrides{"Fluid/Viscosity=1e-9", "Fluid/Solver tolerance=1e-12",
                                 concat("Fluid/Mesh/Refinement levels=", 4 - dim)} +
                           boundary("all", all_sides(dim), "periodic"));
    const Point stream{1, 0.6, 0.3 * (dim - 2)};
    const double crossing =
        input.problem.fluid.domain.min_h() / (stream[0] + stream[1] + stream[2]);
    for (const double cfl : {Passes::least_cfl, 0.359, 0.539, Passes::greatest_cfl})
      EXPECT_LT(growth_in_stream(input.problem.fluid, stream, cfl * crossing), 1)
          << dim << "D, " << cfl;
  }
}

} // namespace immersa
