#include "mesh/measures.h"

#include <immersa/mesh/conversion.h>
#include <immersa/mesh/formats/mesh_file.h>
#include <immersa/mesh/shapes.h>
#include <immersa/mesh/subdivision.h>
#include <immersa/mesh/topology.h>

namespace immersa {

namespace {

SolidMesh mesh_of(int dim, const Overrides &keys) {
  Overrides all{dim == 2 ? "Fluid/Mesh/Corners=-9,-9;9,9" : "Fluid/Mesh/Corners=-9,-9,-9;9,9,9",
                "Solid s/Material/Shear modulus=2"};
  for (const std::string &key : keys)
    all.push_back("Solid s/Mesh/" + key);
  return make_case(dim, all).problem.solids[0].mesh;
}

} // namespace

TEST(MeshSubdivision, KeepsCurvedCellsSidesRegionsAndArrays) {
  for (const int dim : {2, 3})
    for (const bool simplex : {false, true})
      for (const int n : {2, 3}) {
        SCOPED_TRACE(concat(dim, "D, simplices ", simplex, ", ", n, " parts"));
        const Layers layers{{3, 0, 0}, {1, 1.5, 2}, {1, 1}, 8};
        SolidMesh coarse = convert_mesh(dim == 2 ? make_tube(2, layers, 0, 1, {1, 1, 1})
                                                 : make_hollow_ball(layers, 1, 1),
                                        {dim, simplex, 2});
        for (const Point &X : coarse.nodes)
          coarse.node_arrays["f"].push_back(X[0] - 2 * X[1]);
        coarse.cell_arrays["layer"].assign(coarse.n_cells(), 1);
        for (const int cell : coarse.regions.at("layer 2"))
          coarse.cell_arrays["layer"][cell] = 2;

        const SolidMesh fine = subdivide(coarse, n, 2);
        EXPECT_EQ(fine.n_cells(), coarse.n_cells() * power(n, dim));
        EXPECT_EQ(fine.find_inverted_cell(), -1);
        EXPECT_EQ(find_boundary(fine).size(), find_boundary(coarse).size() * power(n, dim - 1));
        for (const char *side : {"inner", "outer"}) // the rule for a curved area is not exact
          EXPECT_NEAR(size_of_side(fine, side) / size_of_side(coarse, side), 1, 1e-3);
        const std::vector<int> &layer = fine.regions.at("layer 2");
        EXPECT_NEAR(measure(fine, {{}, layer}).first,
                    measure(coarse, {{}, coarse.regions.at("layer 2")}).first, 1e-9);
        const std::vector<double> &numbers = fine.cell_arrays.at("layer");
        EXPECT_EQ(std::count(numbers.begin(), numbers.end(), 2), long(layer.size()));
        for (const int cell : layer)
          ASSERT_EQ(numbers[cell], 2);
        for (std::size_t node = 0; node < fine.nodes.size(); ++node)
          ASSERT_NEAR(fine.node_arrays.at("f")[node], fine.nodes[node][0] - 2 * fine.nodes[node][1],
                      1e-12);
      }
}

TEST(MeshSubdivision, OfAShapeLiesOnTheExactSurface) {
  for (const int dim : {2, 3}) {
    const SolidMesh mesh = mesh_of(dim, {"Shape=ball", "Radii=2", "Cells=2", "Subdivisions=3"});
    EXPECT_EQ(mesh.n_cells(),
              power(3, dim) * mesh_of(dim, {"Shape=ball", "Radii=2", "Cells=2"}).n_cells());
    for (const int node : nodes_of(mesh, {mesh.sides.at("outer"), {}}))
      EXPECT_NEAR(norm(mesh.nodes[node]), 2, 1e-12);
  }
}

TEST(MeshSubdivision, AutoFitsOnlyASolidOfExactVolume) {
  const auto n_cells = [](const Overrides &keys) {
    return make_case(2,
                     Overrides{"Fluid/Mesh/Cells=20,20", "Solid s/Material/Shear modulus=2",
                               "Solid s/Mesh/Corners=0.2,0.2; 0.5,0.5", "Solid s/Mesh/Cells=1,1"} +
                         keys)
        .problem.solids[0]
        .n_cells;
  };
  EXPECT_EQ(n_cells({}), 81U); // nodes a third of a cell apart
  EXPECT_EQ(n_cells({"Solid s/Mesh/Cells=1,12"}), 9U * 12);
  EXPECT_EQ(n_cells({"Coupling/Method=kernel"}), 9U);
  EXPECT_EQ(n_cells({"Solid s/Mesh/Subdivisions=2"}), 4U);
  EXPECT_EQ(n_cells({"Solid s/Volume=stabilized"}), 1U);
  EXPECT_EQ(n_cells({"Solid s/Material/Formulation=unmodified invariants"}), 1U);
}

TEST(MeshSubdivision, AutoDoesNotSliceAThinHollowBall) {
  const Case input = make_case(3, {"Fluid/Mesh/Cells=8,8,8", "Solid s/Material/Shear modulus=2",
                                   "Solid s/Mesh/Shape=shell", "Solid s/Mesh/Center=0.5,0.5,0.5",
                                   "Solid s/Mesh/Radii=0.25,0.3", "Solid s/Mesh/Cells=1,4"});
  EXPECT_EQ(input.problem.solids[0].n_cells, 6U * 4 * 4);
}

TEST(MeshInput, ScalesThenMoves) {
  const SolidMesh mesh = mesh_of(3, {"File=" + source_dir + "/tests/data/meshes/3d-tet10.inp",
                                     "Scale=0.5", "Offset=3, 1, 2", "Subdivisions=2"});
  EXPECT_LT(norm(mesh.compute_bounds().lower - Point{3, 1, 2}), 1e-12);
  EXPECT_LT(norm(mesh.compute_bounds().upper - Point{4, 1.5, 2.5}), 1e-12);
  EXPECT_NEAR(size_of_side(mesh, "end"), 0.25, 1e-12);
}

TEST(MeshInput, RefusesSubdivisionsThatAreNotWholeOrTooMany) {
  const auto refusal = [](const std::string &parts) {
    return error_of<InputError>([&] {
      mesh_of(3, {"Corners=0,0,0; 1,1,1", "Cells=9,9,9", "Subdivisions=" + parts});
    });
  };
  EXPECT_CONTAINS(refusal("1.5"), "whole number");
  EXPECT_CONTAINS(refusal("100"), "does not fit");
}

} // namespace immersa
