#include "support.h"

#include <immersa/solid/mesh_file.h>

namespace immersa {

namespace {

const std::filesystem::path folder = source_dir + "/tests/data/meshes";

/// The area or the volume of a selection, and its mean x.
std::pair<double, double> measure(const SolidMesh &mesh, const Selection &selection) {
  const Patch patch(mesh, selection);
  double size = 0, moment = 0;
  for (std::size_t i = 0; i < patch.samples.size(); ++i) {
    size += patch.samples[i].weight;
    moment += patch.samples[i].weight * patch.positions[i][0];
  }
  return {size, moment / size};
}

std::string refusal(const std::string &content, int dim = 2) {
  return error_of<InputError>([&] { parse_mesh(content, dim); });
}

const std::string square = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,0.5,0.5\n";

} // namespace

TEST(SolidMeshFiles, OfEveryFormatGiveTheSameBlock) {
  int n_files = 0;
  for (const auto &entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name[1] != 'd')
      continue;
    SCOPED_TRACE(name);
    ++n_files;
    const SolidMesh mesh = read_mesh_file(entry.path(), name[0] - '0');
    const bool has_names = entry.path().extension() != ".vtk";
    for (const auto &[selection, x] :
         {std::pair(Selection{mesh.sides.at(has_names ? "wall" : "1"), {}}, 0.0),
          {{mesh.sides.at(has_names ? "end" : "2"), {}}, 2},
          {{{}, mesh.regions.at(has_names ? "soft" : "3")}, 0.5}}) {
      EXPECT_NEAR(measure(mesh, selection).first, 1, 1e-10);
      EXPECT_NEAR(measure(mesh, selection).second, x, 1e-10);
    }
    EXPECT_NEAR(measure(mesh, {mesh.compute_boundary(), {}}).first, mesh.dim() == 2 ? 6 : 10,
                1e-10);
    // The cells are straight, so a node out of order would not be where its corners put it.
    const ShapeTable linear = mesh.element.with_degree(1).tabulate(mesh.element.nodes);
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      for (int a = 0; a < mesh.element.n_nodes(); ++a) {
        Point expected{};
        for (int c = 0; c < linear.n_nodes; ++c)
          expected += linear.values[a * linear.n_nodes + c] *
                      mesh.nodes[mesh.nodes_of(cell)[mesh.element.corners[c]]];
        EXPECT_LT(norm(expected - mesh.nodes[mesh.nodes_of(cell)[a]]), 1e-9);
      }
  }
  EXPECT_EQ(n_files, 15);
}

TEST(SolidMeshFiles, AbaqusSetsAndSurfacesBecomeSidesAndRegions) {
  const SolidMesh mesh = parse_mesh(
      square +
          "** a comment\n*Element, type=CPE3H\n1,1,2,5\n2,2,3,5\n3,3,4,5\n4,4,1,\n5\n"
          "*Elset, elset=Odd, generate\n1,3,2\n*Elset, elset=More\nodd, 2\n*Nset, nset=Low\n1,2\n"
          "*Surface, name=Caps\nODD, S1\n",
      2);
  EXPECT_EQ(mesh.regions.at("More").size(), 3U);
  EXPECT_NEAR(measure(mesh, {mesh.sides.at("Low"), {}}).first, 1, 1e-14);
  EXPECT_NEAR(measure(mesh, {mesh.sides.at("Caps"), {}}).first, 2, 1e-14);
}

TEST(SolidMeshFiles, BadCellsAreRefusedByNumber) {
  const auto file = [](const char *name, int dim) {
    return error_of<InputError>([&] { read_mesh_file(folder / name, dim); });
  };
  EXPECT_CONTAINS(file("bad-mixed.msh", 2), "the mesh is mixed: cell 9 is a triangle");
  EXPECT_CONTAINS(file("bad-prisms.msh", 3), "cell 7 has the unsupported Gmsh type 6");
  EXPECT_CONTAINS(file("bad-cubic.msh", 2), "cell 5 has the unsupported Gmsh type 21");
  EXPECT_CONTAINS(file("3d-tet10.inp", 2), "is three-dimensional");
  EXPECT_CONTAINS(file("2d-tri6.vtk", 3), "no cells of Dimension = 3");
  EXPECT_CONTAINS(refusal(square + "*ELEMENT,TYPE=CPS4\n17,1,3,2,4\n"), "cell 17, near");
  EXPECT_CONTAINS(refusal(square + "*ELEMENT,TYPE=CPS3\n17,1,2,9\n"), "cell 17 uses node 9");
  EXPECT_CONTAINS(
      refusal("*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*ELEMENT,TYPE=C3D4\n8,2,1,3,4\n", 3),
      "cell 8, near");
  // The middle node has been pushed through the bottom edge.
  EXPECT_CONTAINS(refusal(replace_all(square, "0.5,0.5", "0.5,-0.2") +
                          "*ELEMENT,TYPE=CPS3\n11,2,3,5\n12,1,2,5\n13,3,4,5\n14,4,1,5\n"),
                  "cell 12, near");
}

TEST(SolidMeshFiles, BrokenFilesAreRefusedByLine) {
  EXPECT_CONTAINS(refusal("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1\n1 0 0,5 0\n"),
                  "line 6: expected a number, found '0,5'");
  EXPECT_CONTAINS(refusal("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n99999999999\n"),
                  "line 5: the count");
  EXPECT_CONTAINS(refusal("$MeshFormat\n4 0 8\n"), "msh41");
  EXPECT_CONTAINS(refusal("solid cube\n"), "none of the formats");
}

} // namespace immersa
