#include "support.h"
#include <immersa/coupling/volume/constraints/constraints.h>

namespace immersa {

namespace {

/// Calls f(a deformed, curved solid with a held side) for every element.
template <typename Function>
void for_each_solid(const Function &f) {
  for (const int dim : {2, 3})
    for (const std::string element : {"Q1", "Q2", "P1", "P2"}) {
      SCOPED_TRACE(concat(dim, "D ", element));
      const Case input = make_case(
          dim,
          {dim == 2 ? "Fluid/Mesh/Corners=-9,-9;9,9" : "Fluid/Mesh/Corners=-9,-9,-9;9,9,9",
           "Solid s/Element=" + element, "Solid s/Material/Shear modulus=2", "Solid s/Volume=exact",
           "Coupling/Method=kernel", "Solid s/Time integration=explicit",
           "Solid s/Mesh/Shape=shell", "Solid s/Mesh/Radii=1,2",
           dim == 2 ? "Solid s/Mesh/Cells=3,32" : "Solid s/Mesh/Cells=2,12",
           "Solid s/Tether t/Sides=inner", "Solid s/Tether t/Components=x"});
      Solid solid(input.problem.solids[0], {}, Communicator());
      for (int node = 0; node < solid.part.n_nodes(); ++node) {
        const Point &X = solid.part.mesh.nodes[node];
        solid.part.add_at_node(solid.state.displacement, node,
                               {0.1 * X[1] * X[1], 0.2 * std::sin(X[0]), 0.1 * X[0] * X[2]});
      }
      f(solid);
    }
}

NodalValues noisy(const SolidPartition &part, int salt) {
  NodalValues values;
  for (const int node : part.global_nodes)
    for (int d = 0; d < part.dim(); ++d)
      values.push_back(noise(node, 3 * salt + d));
  return values;
}

} // namespace

TEST(SolidVolumeModes, RatesAreTheDerivativesOfTheVolumes) {
  for_each_solid([](const Solid &solid) {
    VolumeModes modes(solid.part);
    const NodalValues v = noisy(solid.part, 1);
    VolumeModes::Values error, rates;
    modes.move_to(solid.state.displacement);
    modes.compute_rates(v, rates);
    error = rates;
    for (const double step : {1e-6, -1e-6}) {
      NodalValues moved = solid.state.displacement;
      for (std::size_t i = 0; i < moved.size(); ++i)
        moved[i] += step * v[i];
      modes.move_to(moved);
      for (std::size_t k = 0; k < modes.size(); ++k)
        error[k] -= modes.volumes()[k] / (2 * step);
    }
    EXPECT_LT(modes.dot(error, error), 1e-14 * modes.dot(rates, rates));
  });
}

TEST(SolidConstraints, MultiplyInSinglePrecisionAtAnyScale) {
  for_each_solid([](Solid &solid) {
    const SolidPartition &part = solid.part;
    VolumeModes modes(part);
    modes.move_to(solid.state.displacement);
    RoughProduct product(part, modes);
    for (const double unit : {1e-45, 1.0, 1e45}) {
      NodalValues W = noisy(part, 3), force;
      for (double &value : W)
        value = 100 * std::max(value, 0.0); // and so some are held
      product.set_inverse_mass(W);
      VolumeModes::Values pressure, exact, rough;
      modes.compute_rates(noisy(part, 4), pressure);
      for (double &value : pressure)
        value *= unit;
      modes.compute_force(pressure, force);
      NodalValues velocity = force;
      for (std::size_t i = 0; i < W.size(); ++i)
        velocity[i] *= W[i];
      modes.compute_rates(velocity, exact);
      const double size = std::sqrt(modes.dot(pressure, exact)), square = part.dot(force, force);

      product.multiply(pressure, size, rough);
      for (std::size_t k = 0; k < rough.size(); ++k)
        rough[k] -= exact[k];
      EXPECT_LT(modes.dot(rough, rough), 1e-12 * modes.dot(exact, exact));
      for (double &value : force)
        value = -value;
      product.add_force(pressure, size, force);
      EXPECT_LT(part.dot(force, force), 1e-12 * square);
    }
  });
}

TEST(SolidConstraints, ProjectForcesByTheTransposeOfVelocities) {
  for_each_solid([](Solid &solid) {
    const SolidPartition &part = solid.part;
    const NodalValues v = noisy(part, 1), f = noisy(part, 2);
    NodalValues allowed = v, balanced = f;
    Constraints constraints(solid);
    constraints.move_to(solid.state.displacement);
    constraints.project_velocity(allowed);
    constraints.project_force(balanced);
    EXPECT_NEAR(part.dot(f, allowed), part.dot(balanced, v),
                1e-4 * std::sqrt(part.dot(f, f) * part.dot(v, v)));
    EXPECT_GT(part.dot(allowed, allowed), 0.3 * part.dot(v, v));

    VolumeModes modes(part);
    VolumeModes::Values before, after;
    modes.move_to(solid.state.displacement);
    modes.compute_rates(v, before);
    modes.compute_rates(allowed, after);
    EXPECT_LT(modes.dot(after, after), 1e-6 * modes.dot(before, before));
  });
}

TEST(SolidConstraints, LeaveSpringsWhereFacesCannotBeHeldExactly) {
  const auto is_exact = [](const Overrides &keys) {
    const Overrides block{"Solid s/Material/Shear modulus=2", "Solid s/Volume=exact",
                          "Solid s/Mesh/Corners=0.2,0.2; 0.5,0.5", "Solid s/Mesh/Cells=2,2",
                          "Solid s/Tether t/Sides=left, right"};
    return make_case(2, block + keys).problem.solids[0].tethers[0].is_exact;
  };
  EXPECT_TRUE(is_exact({}));
  EXPECT_FALSE(is_exact({"Solid s/Tether t/Stiffness=5"}));
  EXPECT_FALSE(is_exact({"Solid s/Tether t/Displacement=0.1; 0"}));
  EXPECT_TRUE(is_exact({"Solid s/Tether u/Sides=bottom, top", "Solid s/Tether u/Components=x"}));
  EXPECT_FALSE(is_exact({"Solid s/Tether u/Sides=bottom, top", "Solid s/Tether u/Components=y"}));
}

} // namespace immersa
