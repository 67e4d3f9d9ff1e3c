// Whole flows against exact solutions.

#include "fluid/meshes.h"

#include <immersa/fluid/measures.h>

namespace immersa {

namespace {

Field interpolate(const FluidMesh &mesh, const NodeSpace &space, const std::string &text,
                  double time) {
  const Expression exact(text, {});
  Field field(exact.n_components(), space.size());
  for (std::size_t node = 0; node < space.size(); ++node)
    for (int c = 0; c < exact.n_components(); ++c)
      field[c][node] = exact(mesh.domain.position(space.positions[node]), time)[c];
  return field;
}

void advance(Fluid &fluid, double end, int n_steps, double unevenness = 0) {
  fluid.start();
  const auto time = [&](int step) {
    const double s = 1.0 * step / n_steps;
    return end * (s + unevenness * s * (1 - s));
  };
  for (int step = 0; step < n_steps; ++step)
    fluid.advance(time(step), time(step + 1) - time(step));
}

double velocity_error(const Fluid &fluid, const std::string &exact, double time) {
  return distance(fluid.state.velocity, interpolate(fluid.mesh, fluid.mesh.velocity, exact, time));
}

/// A Taylor-Green vortex that drifts through the box, and the flow of Ethier and Steinman (1994),
/// both for a kinematic viscosity of 0.05.
std::string unsteady_flow(int dim) {
  if (dim == 2)
    return "1 + sin(3*(x-t))*cos(3*(y-0.5*t))*exp(-0.9*t); 0.5 - "
           "cos(3*(x-t))*sin(3*(y-0.5*t))*exp(-0.9*t)";
  return "-0.5*(exp(0.5*x)*sin(0.5*y+3*z) + exp(0.5*z)*cos(0.5*x+3*y))*exp(-0.45*t);"
         "-0.5*(exp(0.5*y)*sin(0.5*z+3*x) + exp(0.5*x)*cos(0.5*y+3*z))*exp(-0.45*t);"
         "-0.5*(exp(0.5*z)*sin(0.5*x+3*y) + exp(0.5*y)*cos(0.5*z+3*x))*exp(-0.45*t)";
}

Case unsteady_case(int dim, int n) {
  return make_case(dim,
                   Overrides{"Fluid/Density=2", "Fluid/Viscosity=0.1",
                             "Fluid/Initial velocity=" + unsteady_flow(dim),
                             concat("Fluid/Mesh/Cells=", n, ",", n, dim == 3 ? concat(",", n) : ""),
                             "Time/End time=1e-3"} +
                       boundary("all", all_sides(dim), "velocity", unsteady_flow(dim)));
}

double l2_norm(const Fluid &fluid, const Field &field) {
  return std::sqrt(fluid.mesh.velocity.dot(field, field, fluid.operators.velocity_mass.counted));
}

/// Runs in 2D, and in 3D with nothing changing along z, and checks both against a solution.
void expect_flow(const Overrides &common, const std::vector<std::array<std::string, 3>> &sides,
                 const std::string &velocity, const std::string &pressure, double end, int n_steps,
                 double tolerance) {
  for (const int dim : {2, 3}) {
    const auto extend = [&](const std::string &field) {
      return dim == 3 && field.find(';') != std::string::npos ? field + ";0" : field;
    };
    Overrides overrides{"Fluid/Initial velocity=" + extend(velocity)};
    for (const std::string &line : common)
      overrides.push_back(extend(line));
    for (const auto &[names, type, value] : sides)
      overrides = overrides + boundary(names, names, type, extend(value));
    if (dim == 3)
      overrides = overrides + boundary("ends", "back, front", "slip");
    const Case input = make_case(dim, overrides);
    Fluid fluid(input.problem.fluid, Communicator());
    advance(fluid, end, n_steps);
    EXPECT_LT(velocity_error(fluid, extend(velocity), end), tolerance) << dim << "D";
    EXPECT_LT(distance(compute_pressure(fluid),
                       interpolate(fluid.mesh, fluid.mesh.pressure, pressure, end)),
              10 * tolerance)
        << dim << "D";
  }
}

} // namespace

TEST(FluidConvergence, IsOfThirdOrderInSpace) {
  for (const int dim : {2, 3}) {
    std::vector<double> errors;
    for (const int n : {dim == 2 ? 8 : 4, dim == 2 ? 16 : 8}) {
      const Case input = unsteady_case(dim, n);
      Fluid fluid(input.problem.fluid, Communicator());
      advance(fluid, 0.1, dim == 2 ? 200 : 50);
      Field error = interpolate(fluid.mesh, fluid.mesh.velocity, unsteady_flow(dim), 0.1);
      error.add(-1, fluid.state.velocity);
      errors.push_back(l2_norm(fluid, error));
    }
    RecordProperty(concat("order_", dim, "D"), concat(std::log2(errors[0] / errors[1])));
    EXPECT_GT(std::log2(errors[0] / errors[1]), 2.85) << dim << "D";
  }
}

TEST(FluidConvergence, IsOfSecondOrderInTimeWithUnevenSteps) {
  for (const int dim : {2, 3}) {
    const Case input = unsteady_case(dim, dim == 2 ? 6 : 3);
    std::vector<Field> results;
    for (const int n_steps : {80, 160, 320}) {
      Fluid fluid(input.problem.fluid, Communicator());
      advance(fluid, 0.2, n_steps, 0.5);
      results.push_back(fluid.state.velocity);
    }
    const double order =
        std::log2(distance(results[0], results[1]) / distance(results[1], results[2]));
    RecordProperty(concat("order_", dim, "D"), concat(order));
    EXPECT_NEAR(order, 2, 0.15) << dim << "D";
  }
}

TEST(FluidBoundary, PressureDrivesPoiseuilleFlowBetweenWalls) {
  expect_flow({"Fluid/Viscosity=0.1"}, {{"left", "pressure", "1.8"}, {"right", "pressure", "1"}},
              "4*y*(1-y); 0", "1.8 - 0.8*x", 1, 100, 1e-10);
}

TEST(FluidBoundary, ChangingPressureAcceleratesAPlugBetweenSlipSides) {
  expect_flow(
      {"Fluid/Density=2"},
      {{"left", "pressure", "4*t"}, {"right", "pressure", "0"}, {"bottom,top", "slip", "0"}},
      "t^2; 0", "4*t*(1-x)", 0.5, 50, 1e-10);
}

TEST(FluidBoundary, TractionIsTheFullStress) {
  // The outlet of Poiseuille flow bears the shear stress, which a plain Laplacian would not ask
  // for.
  expect_flow({"Fluid/Viscosity=0.1"},
              {{"left", "velocity", "4*y*(1-y); 0"}, {"right", "traction", "-1; 0.4*(1-2*y)"}},
              "4*y*(1-y); 0", "1.8 - 0.8*x", 1, 100, 1e-10);
  // Pure extension has a viscous normal stress of 2 mu du/dx. The body force cancels its inertia.
  expect_flow({"Fluid/Viscosity=0.1", "Fluid/Body force=x; y"},
              {{"left,bottom,top", "velocity", "x; -y"}, {"right", "traction", "0.2 - 3; 0"}},
              "x; -y", "3", 0.5, 100, 1e-10);
}

TEST(FluidBoundary, AMovingLidShearsAPeriodicChannel) {
  expect_flow({"Fluid/Viscosity=0.1", "Fluid/Body force=y; 0"},
              {{"left,right", "periodic", "0"}, {"top", "velocity", "1 + t; 0"}}, "(1 + t)*y; 0",
              "0", 0.5, 50, 2e-4);
}

TEST(FluidBoundary, GravityInAClosedBoxMovesNothing) {
  expect_flow({"Fluid/Body force=0; -3"}, {}, "0; 0", "1.5 - 3*y", 0.1, 5, 1e-11);
}

TEST(FluidViscosity, IsStableAndAccurateAtAnyStepSize) {
  // A decaying vortex, so weak that it is a Stokes flow, and mu dt / (rho h^2) from 0.01 to 100.
  const std::string vortex =
      "1e-6*sin(pi*x)*cos(pi*y)*exp(-2*pi^2*t); -1e-6*cos(pi*x)*sin(pi*y)*exp(-2*pi^2*t)";
  for (const auto &[solver, levels] : {std::pair{"auto", 0}, {"multigrid", 0}, {"multigrid", 2}})
    for (const auto &[n, number] :
         {std::pair{8, 0.01}, {8, 0.1}, {32, 1.0}, {64, 10.0}, {128, 100.0}}) {
      const Case input =
          make_case(2, Overrides{"Fluid/Viscosity=1", concat("Fluid/Mesh/Cells=", n, ",", n),
                                 "Fluid/Initial velocity=" + vortex,
                                 concat("Fluid/Mesh/Refinement levels=", levels),
                                 concat("Fluid/Pressure solver=", solver)} +
                           boundary("all", "left,right,bottom,top", "slip"));
      const Dictionary refined = some_refinement(input.problem.fluid.domain);
      Fluid fluid(input.problem.fluid, Communicator(), &refined);
      const double dt = number / (n * n);
      const int n_steps = number < 1 ? 60 : 6;
      advance(fluid, n_steps * dt, n_steps);
      EXPECT_LT(velocity_error(fluid, vortex, n_steps * dt),
                (number < 100 ? 2e-3 : 1e-2) * max_norm(fluid.state.velocity))
          << number << " " << solver << " " << levels;
    }
}

TEST(FluidViscosity, DampsNoiseAtAnyStepSize) {
  for (const double number : {0.005, 0.02, 0.06, 0.2, 1.5, 5.0, 100.0}) {
    const Case input = make_case(2, Overrides{"Fluid/Viscosity=1", "Fluid/Density=1e-3"} +
                                        boundary("open", "top", "traction"));
    Fluid fluid(input.problem.fluid, Communicator());
    fluid.state.velocity = noisy_field(fluid.mesh.velocity, 2, 1);
    fluid.restore_constraints(0);
    const double dt = number * 1e-3 / 16;
    for (int step = 0; step < 100; ++step)
      fluid.advance(step * dt, dt);
    EXPECT_LT(max_norm(fluid.state.velocity), number < 0.1 ? 0.3 : 1e-3) << number;
  }
}

} // namespace immersa
