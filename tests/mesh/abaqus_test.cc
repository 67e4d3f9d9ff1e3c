#include "mesh/measures.h"

#include <immersa/mesh/formats/mesh_builder.h>
#include <immersa/mesh/formats/mesh_file.h>

namespace immersa {

namespace {

/// Two cells side by side, 1 and 2 wide and 1 high.
const std::string strip = "*Node\n1,0,0\n2,1,0\n3,3,0\n4,0,1\n5,1,1\n6,3,1\n"
                          "*Element, type=CPE4R, elset=all\n1,1,2,5,4\n2,2,3,6,5\n";

std::string model(const std::string &part, const std::string &assembly = "") {
  return "*Part, name=P\n" + part + "*End Part\n*Assembly, name=A\n*Instance, name=P-1, part=P\n" +
         "*End Instance\n" + assembly + "*End Assembly\n";
}

SolidMesh read_with(const std::string &text, const std::map<std::string, std::string> &files) {
  const MeshSource source{text, [&](const std::string &name) { return files.at(name); }};
  return build_mesh(FormatRegistry::get().make("Abaqus (.inp)")->read(source), 2);
}

} // namespace

TEST(MeshAbaqus, SetsAndSurfacesBecomeSidesAndRegions) {
  const SolidMesh mesh = parse_mesh(
      "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,0.5,0.5\n"
      "** a comment\n*Element, type=CPE3H\n1,1,2,5\n2,2,3,5\n3,3,4,5\n4,4,1,\n5\n"
      "*Elset, elset=Odd, generate\n1,3,2\n*Elset, elset=More\nodd, 2\n*Nset, nset=Low\n1,2\n"
      "*Surface, name=Caps\nODD, S1\n",
      2);
  EXPECT_EQ(mesh.regions.at("More").size(), 3U);
  EXPECT_NEAR(size_of_side(mesh, "Low"), 1, 1e-14);
  EXPECT_NEAR(size_of_side(mesh, "Caps"), 2, 1e-14);
}

TEST(MeshAbaqus, ThePartAndTheAssemblyKeepTheirOwnSets) {
  const SolidMesh mesh =
      parse_mesh(model(strip + "*Elset, elset=e\n1\n*Surface, name=load\ne, S1\n",
                       "*Elset, elset=e, instance=P-1\n2\n*Surface, name=load\ne, S1\n"),
                 2);
  EXPECT_NEAR(size_of_side(mesh, "load"), 2, 1e-14);
  EXPECT_NEAR(size_of_side(mesh, "P-1.load"), 1, 1e-14);
}

TEST(MeshAbaqus, ANodeSetNeedsTheMiddleOfAFaceToo) {
  const SolidMesh mesh =
      parse_mesh("*Node\n1,0,0\n2,4,0\n3,4,1\n4,0,1\n5,2,0\n6,4,0.5\n7,2,1\n8,0,0.5\n"
                 "*Element, type=CPS8\n1,1,2,3,4,5,6,7,8\n*Nset, nset=long\n1,2,3,4,5,7\n",
                 2);
  EXPECT_NEAR(size_of_side(mesh, "long"), 8, 1e-13);
}

TEST(MeshAbaqus, FreeSurfacesShellEdgesAndNodesOfElementsAreSides) {
  const SolidMesh mesh =
      parse_mesh(replace_all(strip, "CPE4R", "S4") + "*Surface, name=skin\nall,\n" +
                     "*Surface, name=edge\n2, E3\n*Nset, nset=nodes, elset=all\n",
                 2);
  EXPECT_NEAR(size_of_side(mesh, "skin"), 8, 1e-13);
  EXPECT_NEAR(size_of_side(mesh, "edge"), 2, 1e-13);
  EXPECT_NEAR(size_of_side(mesh, "nodes"), 8, 1e-13);
}

TEST(MeshAbaqus, WhatASolidDoesNotNeedIsSkipped) {
  for (const std::string &text :
       {replace_all(strip, "\n1,0,0\n", "\n1, , ,0\n"),
        replace_all(strip, "\n1,0,0\n", "\n1,0,0,0, 0,0,1\n"),
        replace_all(strip, "*Node", "*Node, system=R"), replace_all(strip, "CPE4R", "CPEG4"),
        model(strip, "*Element, type=MASS, elset=m\n1, 3\n"),
        model(strip, "*Node\n1, 9, 9, 9\n")}) {
    const SolidMesh mesh = parse_mesh(text, 2);
    EXPECT_NEAR(measure(mesh, all_cells(mesh)).first, 3, 1e-13) << text;
  }
}

TEST(MeshAbaqus, SetsThatCannotBeUsedAreNamed) {
  const SolidMesh mesh =
      parse_mesh(model(strip + "*Nset, nset=corner\n1\n", "*Node, nset=RP\n1, 9, 9\n"), 2);
  EXPECT_CONTAINS(mesh.unusable_sets.at("corner"), "no outer face");
  EXPECT_CONTAINS(mesh.unusable_sets.at("RP"), "reference point");
}

TEST(MeshAbaqus, IncludedFilesStandInPlace) {
  const SolidMesh mesh = read_with("*INCLUDE, INPUT=a.inp\n*Nset, nset=low\n*Include, input=list\n",
                                   {{"a.inp", strip}, {"list", "1, 2, 3\n"}});
  EXPECT_NEAR(size_of_side(mesh, "low"), 3, 1e-13);
  const std::string loop = "*INCLUDE, INPUT=a.inp\n";
  EXPECT_CONTAINS(error_of<InputError>([&] { read_with(loop, {{"a.inp", loop}}); }), "8 deep");
}

} // namespace immersa
