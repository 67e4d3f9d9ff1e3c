#include "support.h"

#include <immersa/contact/contact.h>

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

} // namespace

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
