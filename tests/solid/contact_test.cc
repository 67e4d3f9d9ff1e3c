#include "support.h"

#include <immersa/contact/contact.h>

#include <numeric>

namespace immersa {

namespace {

constexpr double cell_width = 0.125, radius = 0.3, degrees = 320;

/// Bends an open ring until its ends overlap by so many cells, and gives the load between them.
double close_ring(int dim, double cells) {
  const Case input = make_case(
      dim, {dim == 2 ? "Fluid/Mesh/Corners=-1,-1;1,1" : "Fluid/Mesh/Corners=-1,-1,-1;1,1,1",
            dim == 2 ? "Fluid/Mesh/Cells=16,16" : "Fluid/Mesh/Cells=16,16,16",
            "Solid s/Material/Shear modulus=2", "Solid s/Mesh/Shape=tube",
            "Solid s/Mesh/Radii=0.25,0.35", "Solid s/Mesh/Length=0.1",
            concat("Solid s/Mesh/Angle=", degrees),
            dim == 2 ? "Solid s/Mesh/Cells=1,16" : "Solid s/Mesh/Cells=1,16,1"});
  const Problem &problem = input.problem;
  const Solid solid(problem.solids[0], problem.scales(problem.solids[0]), Communicator());
  Contact contact({&solid}, problem.sides, cell_width, Communicator());

  const double stretch = (2 * pi + cells * cell_width / radius) / (degrees * pi / 180);
  NodalValues displacement(solid.state.displacement.size());
  for (int node = 0; node < solid.part.n_nodes(); ++node) {
    const Point &X = solid.part.mesh.nodes[node];
    const double r = std::hypot(X[0], X[1]);
    const double angle = stretch * (std::atan2(X[1], X[0]) + (X[1] < -1e-9 ? 2 * pi : 0));
    solid.part.add_at_node(displacement, node,
                           {r * std::cos(angle) - X[0], r * std::sin(angle) - X[1], 0});
  }
  contact.find({&displacement});
  contact.press({&displacement});
  return contact.measure(0).load;
}

/// A soft tube whose lumen has a radius of 0.4 cells, or a part of one.
struct NarrowTube {
  explicit NarrowTube(const std::string &angle = "360", const std::string &corner = "-1,-1,-1")
      : input(make_case(3, {"Fluid/Mesh/Corners=" + corner + ";1,1,1", "Fluid/Mesh/Cells=16,16,16",
                            "Fluid/Boundary mirrors/Sides=left,bottom",
                            "Fluid/Boundary mirrors/Type=slip", "Solid s/Material/Shear modulus=2",
                            "Solid s/Element=Q1", "Solid s/Mesh/Shape=tube",
                            "Solid s/Mesh/Radii=0.05,0.3", "Solid s/Mesh/Length=0.5",
                            "Solid s/Mesh/Subdivisions=1", "Solid s/Mesh/Angle=" + angle,
                            concat("Solid s/Mesh/Cells=2,", std::stoi(angle) / 30, ",3")})),
        solid(input.problem.solids[0], input.problem.scales(input.problem.solids[0]),
              Communicator()),
        contact({&solid}, input.problem.sides, cell_width, Communicator()) {}

  /// The displacement that scales the two axes of its section, and then shifts it.
  NodalValues flatten(double x, double y, const Point &shift = {}) const {
    NodalValues displacement(solid.state.displacement.size());
    for (int node = 0; node < solid.part.n_nodes(); ++node) {
      const Point &X = solid.part.mesh.nodes[node];
      solid.part.add_at_node(displacement, node, shift + Point{(x - 1) * X[0], (y - 1) * X[1], 0});
    }
    return displacement;
  }
  double press(const NodalValues &displacement) {
    contact.find({&displacement});
    contact.press({&displacement});
    return Communicator().sum(contact.energy());
  }

  Case input;
  Solid solid;
  Contact contact;
};

} // namespace

TEST(SolidContact, ALumenResistsTheLossOfItsVolumeWhateverItsShape) {
  NarrowTube tube;
  EXPECT_EQ(tube.press(tube.flatten(0.7, 0.7)), 0);
  const double round = tube.press(tube.flatten(0.3, 0.3));
  EXPECT_GT(round, 0);
  EXPECT_NEAR(tube.press(tube.flatten(0.9, 0.1, {0.1, 0.2, 0})), round, 1e-9 * round);
  EXPECT_LT(norm(tube.contact.measure(0).force), 1e-12 * tube.contact.measure(0).load);
  EXPECT_GT(tube.press(tube.flatten(0.9, -0.1)), 2 * round) << "it has passed through itself";

  NarrowTube quarter("90", "0,0,-1");
  EXPECT_NEAR(4 * quarter.press(quarter.flatten(0.3, 0.3)), round, 1e-9 * round);
}

TEST(SolidContact, TheForceInALumenIsThatOfItsEnergy) {
  NarrowTube tube;
  NodalValues start = tube.flatten(0.5, 0.2), way(start.size());
  for (int node = 0; node < tube.solid.part.n_nodes(); ++node) {
    const Point &X = tube.solid.part.mesh.nodes[node];
    const Point own{std::sin(40 * X[1] + 9 * X[2]), X[1] * (20 + X[0]), std::cos(30 * X[0])};
    tube.solid.part.add_at_node(start, node, 2e-3 * own);
    tube.solid.part.add_at_node(way, node, 1e-7 * own);
  }
  tube.press(start);
  const NodalValues &force = tube.contact.force_on(0);
  const double work =
      Communicator().sum(std::inner_product(way.begin(), way.end(), force.begin(), 0.0));
  const auto energy_at = [&](double sign) {
    NodalValues moved = start;
    for (std::size_t i = 0; i < moved.size(); ++i)
      moved[i] += sign * way[i];
    return tube.press(moved);
  };
  EXPECT_NEAR((energy_at(-1) - energy_at(1)) / 2, work, 1e-6 * std::abs(work));
}

TEST(SolidContact, AGrooveIsNoLumen) {
  NarrowTube half("180");
  EXPECT_EQ(half.press(half.flatten(0.5, 0.5)), 0);
}

TEST(SolidContact, TakesOnlyAShallowOverlapWithItselfForATouch) {
  for (const int dim : {2, 3}) {
    EXPECT_EQ(close_ring(dim, -0.2), 0);
    const double near = close_ring(dim, -0.05);
    EXPECT_GT(near, 0);
    EXPECT_GT(close_ring(dim, 0.01), 10 * near);
    EXPECT_EQ(close_ring(dim, 0.2), 0) << "a wrinkle looks like this";
  }
}

} // namespace immersa
