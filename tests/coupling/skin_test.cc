#include "support.h"

#include <numeric>

namespace immersa {

namespace {

/// A ball with seeded dents, on cells that are not cubes. Odd seeds put it across a periodic side.
/// From seed 4 on it lies within the last cells before sides that are free of traction.
Case make_dented_ball(int dim, int seed) {
  const std::array<const char *, 4> elements{"Q2", "P1", "Q1", "P2"};
  const bool is_open = seed >= 4;
  const double radius = 0.25 + 0.05 * noise(seed, 9);
  const Point shift = is_open ? (0.47 - radius) * Point{1, seed % 2 == 1 ? -0.9 : 1, -1}
                              : Point{seed % 2 * 0.41, 0, 0};
  std::vector<std::string> dents(dim);
  for (int d = 0; d < dim; ++d)
    dents[d] = concat(shift[d], "+ 0.02 * sin(", 9 * noise(seed, d), "* x +",
                      9 * noise(seed, d + 3), "* y +", noise(seed, d + 6), ")");
  return make_case(
      dim,
      (is_open ? boundary("a", dim == 2 ? "right,bottom,top" : "right,bottom,top,back", "traction")
               : boundary("a", "left,right", "periodic")) +
          Overrides{dim == 2 ? "Fluid/Mesh/Cells=13,10" : "Fluid/Mesh/Cells=9,8,7",
                    "Solid s/Material/Shear modulus=1", "Solid s/Mesh/Shape=ball",
                    dim == 2 ? "Solid s/Mesh/Center=0.5,0.48" : "Solid s/Mesh/Center=0.5,0.48,0.5",
                    concat("Solid s/Mesh/Radii=", radius), "Solid s/Mesh/Cells=2",
                    "Solid s/Mesh/Subdivisions=1", concat("Solid s/Element=", elements[seed % 4]),
                    "Solid s/Initial displacement=" + join(dents, ";")});
}

template <typename Test>
void for_each_dented_ball(const Test &test) {
  for (const int dim : {2, 3})
    for (int seed = 0; seed < 6; ++seed) {
      SCOPED_TRACE(concat(dim, "D, seed ", seed));
      const Case input = make_dented_ball(dim, seed);
      const Simulation simulation(input.problem, Communicator());
      const Skin &skin = simulation.state().skins->skin();
      Fluid fluid(input.problem.fluid, Communicator());
      fluid.state.velocity = noisy_field(fluid.mesh.velocity, dim, seed + 1);
      fluid.restore_constraints(0);
      SkinTransfer transfer(input.problem.fluid, Communicator(), 1);
      transfer.move_to(fluid.mesh, skin, {}, {});
      test(skin, fluid, transfer);
    }
}

} // namespace

TEST(CouplingSkin, FluxesThroughAClosedSkinSumToRoundOff) {
  for_each_dented_ball([](const Skin &, const Fluid &fluid, SkinTransfer &transfer) {
    double sum = 0, sizes = 0;
    for (const double flux : transfer.measure(fluid.state.velocity).normal) {
      sum += flux;
      sizes += std::abs(flux);
    }
    EXPECT_GT(sizes, 0.01);
    EXPECT_LT(std::abs(sum), 1e-12 * sizes);
  });
}

TEST(CouplingSkin, SpreadingIsTheTransposeOfMeasuring) {
  for_each_dented_ball([](const Skin &skin, const Fluid &fluid, SkinTransfer &transfer) {
    const NodeSpace &space = fluid.mesh.velocity;
    const int dim = skin.domain.dim;
    const SkinValues rates = transfer.measure(fluid.state.velocity);
    SkinValues loads;
    double power = 0;
    for (std::size_t patch = 0; patch < skin.patches.size(); ++patch) {
      loads.normal.push_back(noise(patch, 1));
      loads.grips.push_back({noise(patch, 2), noise(patch, 3), dim == 3 ? noise(patch, 4) : 0});
      power +=
          loads.normal[patch] * rates.normal[patch] + dot(loads.grips[patch], rates.grips[patch]);
    }
    Field force(dim, space.size()), counted(1, space.size());
    transfer.spread(loads, force);
    space.assemble(force);
    for (std::size_t node = 0; node < counted.n_nodes(); ++node)
      counted[0][node] = space.counts(node);
    EXPECT_GT(std::abs(power), 1e-3);
    EXPECT_NEAR(space.dot(force, fluid.state.velocity, counted), power, 1e-11);
  });
}

TEST(CouplingSkin, AUniformStreamHasItsVelocityAndFluxAtEveryPatch) {
  for_each_dented_ball([](const Skin &skin, Fluid &fluid, SkinTransfer &transfer) {
    const int dim = skin.domain.dim;
    const Point stream{1, -2, dim == 3 ? 0.5 : 0}, h = skin.domain.h();
    for (int c = 0; c < dim; ++c)
      std::fill_n(fluid.state.velocity[c], fluid.mesh.velocity.size(), stream[c]);
    const SkinValues rates = transfer.measure(fluid.state.velocity);
    const double cell = h[0] * h[1] * (dim == 3 ? h[2] : 1);
    for (std::size_t patch = 0; patch < skin.patches.size(); ++patch) {
      double flux = 0;
      for (int d = 0; d < dim; ++d)
        flux += stream[d] * skin.shape.areas[patch][d] * cell / h[d];
      EXPECT_NEAR(rates.normal[patch], flux, 1e-12);
      EXPECT_LT(norm(rates.grips[patch] - stream), 1e-12);
    }
  });
}

} // namespace immersa
