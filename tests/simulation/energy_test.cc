// The energy budget, on flows with a known one and on random ones.

#include "support.h"

#include <immersa/fluid/measures.h>
#include <immersa/simulation/monitors/energy_budget.h>

#include <cstdlib>
#include <random>

namespace immersa {

namespace {

EnergyBudget final_budget(const Case &input) {
  Simulation simulation(input.problem, Communicator());
  run_to_end(simulation);
  return compute_budget(simulation.state());
}

/// Flows of unit speed or less, in boxes of about unit size.
class RandomFlows {
public:
  explicit RandomFlows(unsigned int seed) : engine(seed) {}

  Overrides draw(int dim, double cell_reynolds) {
    density = std::pow(10, between(-1, 3));
    std::string corner, cells;
    double h = infinity;
    for (int d = 0; d < dim; ++d) {
      const double length = between(1, 2);
      const int n = int(dim == 2 ? between(5, 13) : between(3, 6));
      corner += concat(d > 0 ? "," : "", length);
      cells += concat(d > 0 ? "," : "", n);
      h = std::min(h, length / n);
    }
    Overrides flow{concat("Fluid/Mesh/Corners=", dim == 2 ? "0,0;" : "0,0,0;", corner),
                   "Fluid/Mesh/Cells=" + cells,
                   concat("Fluid/Density=", density),
                   concat("Fluid/Viscosity=", density * h / cell_reynolds),
                   "Fluid/Initial velocity=" + field(dim, happens(0.5) ? 1 : 0, false),
                   "Fluid/Body force=" + field(dim, happens(0.3) ? density / 2 : 0, true),
                   dim == 2 ? "Time/End time=6" : "Time/End time=3"};
    if (happens(0.25))
      flow =
          flow + Overrides{"Fluid/Mesh/Refinement levels=1", "Fluid/Mesh/Refinement vorticity=4"};
    for (int axis = 0; axis < dim; ++axis) {
      const std::string lower = side_names[2 * axis], upper = side_names[2 * axis + 1];
      if (axis > 0 && happens(0.2))
        flow = flow + boundary(lower, concat(lower, ",", upper), "periodic");
      else // one side is always open, so that any inflow can leave
        flow = flow + side(dim, lower, false) + side(dim, upper, axis == 0);
    }
    return flow;
  }

private:
  /// The standard's distributions differ between libraries.
  double between(double low, double high) { return low + (high - low) * double(engine()) / 0x1p32; }
  bool happens(double chance) { return between(0, 1) < chance; }

  std::string wave(double size, bool varies_in_time) {
    std::string phase = concat(between(0, 6));
    for (const char *variable : {"x", "y", "z"})
      phase += concat("+(", between(-4, 4), ")*", variable);
    const double mean = between(-0.5, 0.5), frequency = between(0, 5);
    return concat(size, "*(", mean, "+0.5*sin(", phase, "+", varies_in_time ? frequency : 0,
                  "*t))");
  }

  std::string field(int dim, double size, bool varies_in_time) {
    std::string text = wave(size, varies_in_time);
    for (int c = 1; c < dim; ++c)
      text += ";" + wave(size, varies_in_time);
    return text;
  }

  Overrides side(int dim, const std::string &name, bool is_open) {
    switch (int(between(0, is_open ? 2 : 5))) {
    case 0:
      return boundary(name, name, "pressure", wave(density / 2, true));
    case 1:
      return boundary(name, name, "traction", field(dim, density / 4, true));
    case 2:
      return boundary(name, name, "velocity", field(dim, 1, true));
    case 3:
      return boundary(name, name, "slip");
    default:
      return {};
    }
  }

  std::mt19937 engine;
  double density = 1;
};

} // namespace

TEST(SimulationEnergy, OfPoiseuilleFlowIsTheExactOne) {
  // The pressure drop of 0.8 works on a flow rate of 2/3, and viscosity takes all of it.
  for (const Overrides &inlet : {boundary("in", "left", "pressure", "0.8"),
                                 boundary("in", "left", "velocity", "4*y*(1-y); 0")}) {
    const EnergyBudget budget = final_budget(
        make_case(2, Overrides{"Fluid/Viscosity=0.1", "Fluid/Initial velocity=4*y*(1-y); 0"} +
                         inlet + boundary("out", "right", "pressure")));
    EXPECT_NEAR(budget.work, 0.8 * 2 / 3, 1e-8);
    EXPECT_NEAR(budget.viscous, 0.8 * 2 / 3, 1e-8);
    EXPECT_NEAR(budget.kinetic, 4.0 / 15, 1e-3);
    EXPECT_NEAR(budget.numerical, 0, 1e-12);
  }
}

TEST(SimulationEnergy, FallsWhereThreeTractionSidesMeet) {
  for (const char *cells : {"4,4,4", "2,2,8", "8,8,2"}) {
    const EnergyBudget budget = final_budget(make_case(
        3, Overrides{"Time/End time=0.3", "Fluid/Viscosity=2", concat("Fluid/Mesh/Cells=", cells),
                     "Fluid/Initial velocity=sin(3*x + y); cos(2*z + x); sin(y - 2*z)"} +
               boundary("open", "right,bottom,top,back,front", "traction")));
    EXPECT_LT(budget.kinetic, 0.5 * budget.initial) << cells;
    EXPECT_LT(std::abs(budget.residual()), 0.02 * budget.initial) << cells;
  }
}

TEST(SimulationEnergy, OfASolidBalances) {
  for (const char *method : {"kernel", "finite element"}) {
    const EnergyBudget budget =
        final_budget(ready_case("cooks-membrane", {"Constants/n=6", "Time/End time=8",
                                                   concat("Coupling/Method=", method)}));
    for (const double part : {budget.elastic, budget.kinetic, budget.viscous, budget.damping})
      EXPECT_GT(part, 2e-3 * budget.work); // so each of them counts
    EXPECT_LT(std::abs(budget.residual()), 1e-3 * budget.work);
  }
}

// IMMERSA_FLOWS=1000 makes it a long search.
TEST(SimulationEnergy, NeverExceedsTheWorkInRandomFlows) {
  const char *wanted = std::getenv("IMMERSA_FLOWS"); // NOLINT(concurrency-mt-unsafe)
  const int n_flows = wanted ? std::stoi(wanted) : Communicator().size() == 1 ? 40 : 5;
  for (int seed = 0; seed < n_flows; ++seed) {
    const int dim = seed % 3 == 2 ? 3 : 2;
    const double cell_reynolds = std::pow(10, seed % 8 - 2);
    const Overrides flow = RandomFlows(seed).draw(dim, cell_reynolds);
    SCOPED_TRACE(concat("seed ", seed, ": ", testing::PrintToString(flow)));
    const Case input = make_case(dim, flow);
    Simulation simulation(input.problem, Communicator());
    double peak = 0, excess = 0, fastest = 0;
    const std::string failure = error_of<RunError>([&] {
      while (!simulation.is_at_end()) {
        simulation.advance(input.problem.time.end);
        const EnergyBudget budget = compute_budget(simulation.state());
        peak = std::max(peak, budget.kinetic);
        excess = std::max(excess, budget.kinetic - budget.initial - budget.work);
        fastest = std::max(fastest, compute_max_speed(*simulation.state().fluid));
      }
    });
    EXPECT_EQ(failure, "");
    EXPECT_LE(excess, 1e-4 * peak);
    // The work counts what the flow carries in, so a flow that fed itself would pass that test.
    EXPECT_LT(fastest, 20);
    EXPECT_EQ(simulation.state().clock.rollbacks, 0);
  }
}

} // namespace immersa
