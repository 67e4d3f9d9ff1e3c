// Openings, sources and the circuits behind them.

#include "support.h"

#include <immersa/fluid/measures.h>
#include <immersa/simulation/monitors/energy_budget.h>
#include <immersa/simulation/monitors/meter.h>

namespace immersa {

namespace {

Overrides opening(const std::string &name, const std::string &side, const std::string &where,
                  const std::string &type, const std::string &value = "0") {
  return boundary(name, side, type, value) +
         Overrides{"Fluid/Boundary " + name + "/Where=" + where};
}

struct Flow {
  explicit Flow(Case own) : input(std::move(own)), simulation(input.problem, Communicator()) {
    run_to_end(simulation);
  }

  const Fluid &fluid() const { return *simulation.state().fluid; }
  const Ports::State &port(int k) const { return fluid().state.ports[k]; }

  MeterFigures meter(int i) const {
    return measure_meter(input.problem.meters[i], simulation.state());
  }

  double residual() const {
    const EnergyBudget budget = compute_budget(simulation.state());
    return std::abs(budget.residual()) / (budget.stored() + budget.dissipated());
  }

  Case input;
  Simulation simulation;
};

const Overrides brief{"Time/End time=0.2", "Time/Step size=0.01"};

} // namespace

TEST(FluidOpenings, FastDiagonalizationAgreesWithAFactorization) {
  for (const int dim : {2, 3})
    for (const Overrides &rest : {Overrides(), boundary("rest", "left", "pressure"),
                                  boundary("rest", "bottom,top", "periodic")}) {
      const Overrides changes =
          rest + brief + Overrides{"Fluid/Mesh/Cells=" + std::string(dim == 2 ? "7,8" : "4,6,3")} +
          opening("a", "left", "y < 0.3", "velocity", dim == 2 ? "t; y * t" : "t; y * t; 0") +
          opening("b", "left", "y > 0.6", "pressure", "y") +
          opening("c", "right", "abs(y - 0.5) < 0.3 && z < 0.7", "pressure");
      const Flow fast(make_case(dim, changes));
      const Flow direct(make_case(dim, changes + Overrides{"Fluid/Pressure solver=direct"}));
      EXPECT_STREQ(fast.fluid().projection().solver().name(), "fast diagonalization");
      EXPECT_GT(max_norm(fast.fluid().state.velocity), 0.1);
      EXPECT_LT(distance(fast.fluid().state.velocity, direct.fluid().state.velocity), 1e-10);
    }
}

TEST(FluidOpenings, OnePressureOnAllLeavesTheFluidAtRest) {
  const Overrides solid{"Fluid/Mesh/Refinement levels=1", "Fluid/Mesh/Cells=8,8",
                        "Fluid/Solver tolerance=1e-13",   "Fluid/Source s/Center=0.1,0.1",
                        "Fluid/Source s/Radius=0.07",     "Fluid/Source s/Value=0"};
  for (const Overrides &mesh : {Overrides(), solid}) {
    const Flow flow(
        make_case(2, mesh + brief + opening("a", "left", "y > 0.1 && y < 0.52", "pressure", "1e5") +
                         opening("b", "top", "x > 0.4", "pressure", "1e5")));
    EXPECT_LT(max_norm(flow.fluid().state.velocity), 1e-6);
  }
}

TEST(FluidPorts, AFlowDividesByTheResistancesHoweverHigh) {
  for (const int dim : {2, 3})
    for (const char *viscosity : {"0.01", "1", "100"}) {
      SCOPED_TRACE(concat(dim, "D, viscosity ", viscosity));
      const Flow flow(make_case(
          dim, brief + opening("in", "left", "y > 0.3", "flow rate", "0.1 + t") +
                   opening("a", "right", "y < 0.4", "pressure", "1e9") +
                   opening("b", "right", "y > 0.6", "pressure", "1e9") +
                   Overrides{"Fluid/Boundary a/Resistance=1e9", "Fluid/Boundary b/Resistance=2e9",
                             "Fluid/Meter right/Sides=right",
                             std::string("Fluid/Viscosity=") + viscosity}));
      EXPECT_NEAR(flow.meter(0).flow_rate, 0.3, 1e-5);
      EXPECT_NEAR(flow.port(1).flow, 0.2, 1e-4);
      EXPECT_NEAR(flow.port(2).end_pressure / 1.2e9, 1, 1e-4);
      EXPECT_EQ(flow.simulation.state().clock.steps, 20);
    }
}

TEST(FluidPorts, AResistanceAndTheFluidsInertiaMakeAnExponential) {
  // Between slip walls the fluid is a plug of mass 1.
  const auto error = [](const std::string &step) {
    const Flow flow(make_case(
        2, boundary("in", "left", "pressure", "0.3") + boundary("out", "right", "pressure") +
               boundary("walls", "bottom,top", "slip") +
               Overrides{"Fluid/Boundary out/Resistance=3", "Time/Step size=" + step}));
    return std::abs(flow.port(0).flow - 0.1 * (1 - std::exp(-3)));
  };
  EXPECT_LT(error("0.02"), 2e-5);
  EXPECT_GT(error("0.01") / error("0.005"), 3.5);
}

TEST(FluidPorts, AValveShutsAgainstABackPressureAndOpensAgain) {
  const auto run = [](const std::string &end) {
    return make_case(2, boundary("in", "left", "pressure", "cos(2 * pi * t)") +
                            boundary("out", "right", "pressure") +
                            boundary("walls", "bottom,top", "slip") +
                            Overrides{"Fluid/Boundary out/Direction=out", "Time/End time=" + end,
                                      "Time/Step size=0.005"});
  };
  const Flow shut(run("0.6")), open(run("1"));
  EXPECT_LT(max_norm(shut.fluid().state.velocity), 1e-9);
  EXPECT_NEAR(shut.port(0).end_pressure, std::cos(1.2 * pi), 1e-3);
  EXPECT_NEAR(open.port(0).flow, 1 / (2 * pi), 1e-4);
}

TEST(FluidSources, GiveWhatLeavesTheBoxAndDoTheWork) {
  for (const int dim : {2, 3})
    for (const char *viscosity : {"0.01", "30"}) {
      const Overrides source{
          "Fluid/Source s/Radius=0.3",
          dim == 2 ? "Fluid/Source s/Center=0.4,0.5" : "Fluid/Source s/Center=0.4,0.5,0.5",
          "Fluid/Meter right/Sides=right", std::string("Fluid/Viscosity=") + viscosity};
      const Overrides box = brief + boundary("out", "right", "pressure") + source;
      const Flow given(make_case(dim, box + Overrides{"Fluid/Source s/Value=5 * t^2"}));
      EXPECT_NEAR(given.meter(0).flow_rate, 0.2, 1e-8);
      EXPECT_LT(given.residual(), 0.01);
      const Flow sink(make_case(dim, box + Overrides{"Fluid/Source s/Type=pressure",
                                                     "Fluid/Source s/Value=-1e6",
                                                     "Fluid/Source s/Resistance=1e7"}));
      EXPECT_NEAR(sink.meter(0).flow_rate, -0.1, 1e-3);
    }
}

TEST(FluidPorts, BadOnesAreRefused) {
  const Overrides source{"Fluid/Source s/Radius=0.3", "Fluid/Source s/Center=0.5,0.5",
                         "Fluid/Source s/Value=1"};
  for (const auto &[changes, cause] : std::map<Overrides, std::string>{
           {opening("a", "left", "y > 2", "pressure"), "holds nowhere"},
           {opening("a", "left", "y < 0.01", "pressure"), "smaller than a fluid cell"},
           {opening("a", "left", "y < t", "pressure"), "cannot change in time"},
           {opening("a", "left", "y < 0.5", "slip"), "needs a whole side"},
           {opening("a", "left", "y < 0.6", "pressure") +
                opening("b", "left", "y > 0.5", "pressure"),
            "already belongs"},
           {opening("a", "left", "y < 0.5", "velocity", "1; 0"), "net inflow"},
           {boundary("a", "left", "flow rate", "1"), "nothing sets the pressure"},
           {boundary("a", "left", "flow rate", "y"), "cannot depend on x"},
           {boundary("a", "left", "pressure") + Overrides{"Fluid/Boundary a/Resistance=-1"},
            "cannot be negative"},
           {source, "the box is closed"}})
    EXPECT_CONTAINS(error_of<InputError>([&, &own = changes] { make_case(2, own); }), cause);
}

} // namespace immersa
