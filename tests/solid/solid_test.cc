#include "support.h"

#include <immersa/mesh/topology.h>

#include <immersa/coupling/volume/mass/mass_solver.h>

namespace immersa {

namespace {

const std::vector<std::string> elements{"Q1", "Q2", "P1", "P2"};

Case with_solid(int dim, const std::string &element, const Overrides &keys) {
  Overrides all{dim == 2 ? "Fluid/Mesh/Corners=-9,-9;9,9" : "Fluid/Mesh/Corners=-9,-9,-9;9,9,9",
                "Solid s/Element=" + element, "Solid s/Material/Shear modulus=2"};
  for (const std::string &key : keys)
    all.push_back("Solid s/" + key);
  return make_case(dim, all);
}

Overrides ball(int cells) {
  return {"Mesh/Shape=ball", "Mesh/Radii=1", concat("Mesh/Cells=", cells)};
}

NodalValues at_nodes(const SolidPartition &part, const std::string &text) {
  const Expression field(text, {});
  NodalValues values(part.n_nodes() * part.dim());
  for (int node = 0; node < part.n_nodes(); ++node)
    part.add_at_node(values, node, field(part.mesh.nodes[node], 0));
  return values;
}

double total(const Solid &solid, const NodalValues &displacement,
             double Elasticity::CellMeans::*density) {
  double sum = 0;
  for (const auto &cell : solid.elasticity().compute_means(0, displacement))
    sum += cell.volume * cell.*density;
  return solid.part.comm.sum(sum);
}

} // namespace

TEST(SolidForce, IsMinusTheDerivativeOfTheEnergy) {
  for (const int dim : {2, 3})
    for (const std::string &element : elements)
      for (const std::string integration : {"full", "reduced"}) {
        const Case input = with_solid(
            dim, element,
            ball(dim == 2 ? 8 : 4) + Overrides{"Material/Volumetric integration=" + integration});
        Solid solid(input.problem.solids[0], {}, Communicator());
        const NodalValues u = at_nodes(solid.part, "0.2*x*y + 0.1*x; 0.1*sin(2*x + z); 0.1*y*z"),
                          v = at_nodes(solid.part, "cos(3*y) + x; x*x; y + z*x");
        NodalValues force, plus = u, minus = u;
        EXPECT_FALSE(solid.compute_force(0, u, force));
        for (std::size_t i = 0; i < u.size(); ++i) {
          plus[i] += 1e-6 * v[i];
          minus[i] -= 1e-6 * v[i];
        }
        const auto energy = &Elasticity::CellMeans::energy;
        const double slope = (total(solid, plus, energy) - total(solid, minus, energy)) / 2e-6;
        EXPECT_NEAR(-solid.part.dot(force, v), slope, 1e-7 * std::abs(slope))
            << dim << "D " << element << " " << integration;
      }
}

TEST(SolidForce, FollowerPressureIsTheDerivativeOfTheVolume) {
  for (const int dim : {2, 3})
    for (const std::string &element : elements) {
      const Case input = with_solid(
          dim, element, ball(4) + Overrides{"Pressure p/Sides=outer", "Pressure p/Value=3"});
      const Solid solid(input.problem.solids[0], {}, Communicator());
      // Along x = X + u the volume grows as the power `dim`.
      const NodalValues u = at_nodes(solid.part, "0.3*y; 0.2*x; 0.1*z"),
                        x = at_nodes(solid.part, "x + 0.3*y; y + 0.2*x; 1.1*z");
      NodalValues force(u.size());
      solid.forces()[0]->add_force(0, u, force);
      solid.part.sum_shared(force.data(), dim);
      EXPECT_NEAR(solid.part.dot(force, x), -3 * dim * total(solid, u, &Elasticity::CellMeans::J),
                  1e-3)
          << dim << "D " << element;
    }
}

TEST(SolidForce, LoadsAndTethersAddUpToTheirIntegrals) {
  for (const std::string &element : elements) {
    const Case input =
        with_solid(3, element,
                   {"Mesh/Corners=0,0,0; 4,2,3", "Mesh/Cells=4,4,3", "Body force=x; 0; 0",
                    "Traction a/Sides=top", "Traction a/Where=x < 1", "Traction a/Value=0; 5*t; 0",
                    "Tether b/Sides=left", "Tether b/Components=z", "Tether b/Stiffness=7",
                    "Tether b/Displacement=1; 1; t"});
    Solid solid(input.problem.solids[0], {}, Communicator());
    NodalValues force;
    solid.compute_force(2, solid.state.displacement, force);
    EXPECT_NEAR(solid.part.dot(force, at_nodes(solid.part, "1;0;0")), 2 * 24, 1e-10) << element;
    EXPECT_NEAR(solid.part.dot(force, at_nodes(solid.part, "0;1;0")), 10 * 3, 1e-10) << element;
    EXPECT_NEAR(solid.part.dot(force, at_nodes(solid.part, "0;0;1")), 7 * 2 * 6, 1e-10) << element;
  }
}

TEST(SolidMass, ProjectsAFieldOfTheSpaceOntoItself) {
  for (const int dim : {2, 3})
    for (const std::string &element : elements) {
      const std::string field = dim == 2 ? "1 + x; 2*y - x" : "1 + x; 2*y - x; z";
      const Case input =
          with_solid(dim, element, ball(dim == 2 ? 8 : 4) + Overrides{"Body force=" + field});
      Solid solid(input.problem.solids[0], {}, Communicator());
      NodalValues integrals, result(solid.state.displacement.size());
      solid.compute_force(0, solid.state.displacement, integrals);
      make_mass_solver(solid.part, false)->solve(integrals, result, dim);
      const NodalValues exact = at_nodes(solid.part, field);
      for (std::size_t i = 0; i < exact.size(); ++i)
        result[i] -= exact[i];
      EXPECT_LT(solid.part.dot(result, result), 1e-14 * solid.part.dot(exact, exact))
          << dim << "D " << element;
      for (const double weight : compute_lumped_mass(solid.part))
        EXPECT_GT(weight, 0);
    }
}

TEST(SolidShapes, HaveTheirExactVolumesAndCavities) {
  struct Shape {
    int dim;
    Overrides keys;
    double volume, cavity;
  };
  const Overrides hollow{"Mesh/Radii=1, 1.2, 2", "Mesh/Center=1,2,3", "Cavity c/Sides=inner"};
  const std::vector<Shape> shapes{
      {2, ball(16), pi, 0},
      {3, ball(8), 4 * pi / 3, 0},
      {2, hollow + Overrides{"Mesh/Center=1,2", "Mesh/Shape=shell", "Mesh/Cells=2, 32"}, 3 * pi,
       pi},
      {2,
       hollow + Overrides{"Mesh/Center=1,2", "Mesh/Shape=shell", "Mesh/Cells=2, 32",
                          "Cavity c/Where=y > 2"},
       3 * pi, pi / 2},
      {3, hollow + Overrides{"Mesh/Shape=shell", "Mesh/Cells=1, 24"}, 28 * pi / 3, 4 * pi / 3},
      {3, hollow + Overrides{"Mesh/Shape=tube", "Mesh/Length=5", "Mesh/Cells=1, 2, 32, 2"}, 15 * pi,
       5 * pi}};
  for (const Shape &shape : shapes)
    for (const std::string &element : elements) {
      const Case input = with_solid(shape.dim, element, shape.keys);
      const Solid solid(input.problem.solids[0], {}, Communicator());
      const double tolerance = element[1] == '2' ? 1e-3 : 0.12;
      const NodalValues &u = solid.state.displacement;
      EXPECT_NEAR(total(solid, u, &Elasticity::CellMeans::J) / shape.volume, 1, tolerance)
          << element << join(shape.keys, " ");
      for (const Cavity &cavity : solid.cavities)
        EXPECT_NEAR(cavity.compute_volume(u) / shape.cavity, 1, tolerance)
            << element << join(shape.keys, " ");
      // The cells conform if no face is left over inside.
      std::size_t named = 0;
      for (const auto &side : solid.model.mesh.sides)
        named += side.second.size();
      EXPECT_EQ(find_boundary(solid.model.mesh).size(), named) << element;
    }
}

TEST(SolidShapes, CutByMirrorsHaveTheirShareOfTheCavity) {
  struct Part {
    int dim;
    std::string mirrors;
    Overrides keys;
    double cavity;
  };
  const Overrides quarter{"Mesh/Shape=tube", "Mesh/Angle=90"};
  const Overrides ring{"Mesh/Cells=1, 12"}, tube{"Mesh/Cells=1, 12, 2", "Mesh/Center=0, 0, 1"};
  const Overrides eighth{"Mesh/Corners=0.5, 0, 0; 0.6, 1, 1", "Mesh/Cells=1, 8, 8",
                         "Cavity c/Sides=left",
                         "Mesh/Map=x * cos(y * pi / 2) * cos(z * pi / 4); x * sin(y * pi / 2) * "
                         "cos(z * pi / 4); x * sin(z * pi / 4)"};
  const std::vector<Part> parts{
      {2, "left,bottom", quarter + ring, pi / 16},
      {2, "left", quarter + ring + Overrides{"Mesh/Center=0, 0.3"}, pi / 16},
      {3, "left,bottom", quarter + tube + Overrides{"Mesh/Length=1.5"}, 1.5 * pi / 16},
      {3, "left,bottom,back,front", quarter + tube + Overrides{"Mesh/Length=2"}, pi / 8},
      {3, "bottom",
       quarter + tube + Overrides{"Mesh/Length=1", "Mesh/Angle=180", "Mesh/Center=1, 0, 1"},
       pi / 8},
      // The zone of a ball up to 45 degrees.
      {3, "left,bottom,back", eighth, pi / 32 * 5 / 6 * std::sqrt(0.5)}};
  for (const Part &part : parts) {
    Overrides keys =
        boundary("mirrors", part.mirrors, "slip") +
        Overrides{part.dim == 2 ? "Fluid/Mesh/Corners=0,0;2,2" : "Fluid/Mesh/Corners=0,0,0;2,2,2"};
    for (const std::string &key : Overrides{"Material/Shear modulus=1", "Mesh/Radii=0.5, 0.6",
                                            "Mesh/Subdivisions=1", "Cavity c/Sides=inner"} +
                                      part.keys)
      keys.push_back("Solid s/" + key);
    const Case input = make_case(part.dim, keys);
    const Solid solid(input.problem.solids[0], {}, Communicator());
    EXPECT_NEAR(solid.cavities[0].compute_volume(solid.state.displacement) / part.cavity, 1, 1e-4)
        << part.mirrors;
  }
}

TEST(SolidMaterials, GoByRegionOrConditionEachWithItsOwnBulkModulus) {
  const Case input = with_solid(2, "Q2",
                                {"Mesh/Shape=shell", "Mesh/Radii=1,2,3", "Mesh/Cells=1,8",
                                 "Material a/Region=layer 2", "Material a/Where=x > 0",
                                 "Material a/Shear modulus=20"});
  const SolidModel &model = input.problem.solids[0];
  const std::vector<Point> centers = model.mesh.compute_centers();
  for (int cell = 0; cell < model.mesh.n_cells(); ++cell) {
    const bool is_stiff = norm(centers[cell]) > 2 && centers[cell][0] > 0;
    EXPECT_NEAR(model.materials[model.cell_material[cell]].bulk_modulus,
                (is_stiff ? 20 : 2) * 14.0 / 3, 1e-10);
  }
}

} // namespace immersa
