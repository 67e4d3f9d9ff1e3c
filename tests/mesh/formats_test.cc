#include "mesh/measures.h"

#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/mesh_file.h>
#include <immersa/mesh/topology.h>

namespace immersa {

namespace {

const std::filesystem::path folder = source_dir + "/tests/data/meshes";

std::string refusal(const std::string &content, int dim = 2) {
  return error_of<InputError>([&] { parse_mesh(content, dim); });
}

const std::string square = "*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,0.5,0.5\n";

/// A legacy VTK file of two triangles, up to its data.
const std::string two_triangles = "POINTS 4 float\n0 0 0 1 0 0 1 1 0 0 1 0\nCELLS 2 8\n3 0 1 2\n"
                                  "3 0 2 3\nCELL_TYPES 2\n5 5\n";

std::string legacy_vtk(const std::string &body, const std::string &encoding = "ASCII") {
  return "# vtk DataFile Version 4.2\ntitle\n" + encoding + "\nDATASET UNSTRUCTURED_GRID\n" + body;
}

void expect_arrays(const SolidMesh &mesh) {
  for (std::size_t node = 0; node < mesh.nodes.size(); ++node) {
    const Point &X = mesh.nodes[node];
    EXPECT_NEAR(mesh.node_arrays.at("height")[node], X[0] + 2 * X[1], 1e-9);
    EXPECT_NEAR(mesh.node_arrays.at("fibre_y")[node], X[1], 1e-9);
  }
  const std::vector<Point> centers = mesh.compute_centers();
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    EXPECT_EQ(mesh.cell_arrays.at("stiffness")[cell], centers[cell][0] < 1 ? 1.5 : 4.5);
}

} // namespace

TEST(MeshFiles, OfEveryFormatGiveTheSameBlock) {
  int n_files = 0;
  for (const auto &entry : std::filesystem::directory_iterator(folder)) {
    const std::string name = entry.path().filename();
    if (name[1] != 'd' || entry.path().extension() == ".h5")
      continue;
    SCOPED_TRACE(name);
    ++n_files;
    const SolidMesh mesh = read_mesh_file(entry.path(), name[0] - '0');
    const std::set<std::string> with_names{".msh", ".inp", ".e"};
    const bool has_names = with_names.count(entry.path().extension()) > 0 &&
                           name.find("-v1.") == std::string::npos &&
                           name.find(".ucd.") == std::string::npos;
    if (name.find("-data.") != std::string::npos)
      expect_arrays(mesh);
    EXPECT_TRUE(mesh.unusable_sets.empty());
    for (const auto &[selection, x] :
         {std::pair(Selection{mesh.sides.at(has_names ? "wall" : "1"), {}}, 0.0),
          {{mesh.sides.at(has_names ? "end" : "2"), {}}, 2},
          {{{}, mesh.regions.at(has_names ? "soft" : "3")}, 0.5}}) {
      EXPECT_NEAR(measure(mesh, selection).first, 1, 1e-10);
      EXPECT_NEAR(measure(mesh, selection).second, x, 1e-10);
    }
    EXPECT_NEAR(measure(mesh, {find_boundary(mesh), {}}).first, mesh.dim() == 2 ? 6 : 10, 1e-10);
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
  EXPECT_EQ(n_files, 46);
}

TEST(MeshFiles, OfFacesBecomeSides) {
  const SolidMesh mesh =
      read_mesh_file(folder / "volume.vtu", 3, {folder / "wall.vtp", folder / "end.vtp"});
  for (const auto &[name, x] : {std::pair("wall", 0), {"end", 2}}) {
    EXPECT_NEAR(measure(mesh, {mesh.sides.at(name), {}}).first, 1, 1e-10);
    EXPECT_NEAR(measure(mesh, {mesh.sides.at(name), {}}).second, x, 1e-10);
  }
  EXPECT_CONTAINS(error_of<InputError>(
                      [] { read_mesh_file(folder / "volume.vtu", 3, {folder / "volume.vtu"}); }),
                  "must hold faces");
}

TEST(MeshFiles, OfLegacyVtkKeepTheirGroupsAmongOtherData) {
  const std::string groups = "FIELD f 1\nMaterialID 1 2 int\n-7 8\n";
  for (const auto &[before, after] :
       {std::pair("FIELD f 1\nNote 1 1 string\ntwo%20words\n\n", "CELL_DATA 2\n"),
        {"", "CELL_DATA 2\nCOLOR_SCALARS c 1\n0.25 0.5\n"},
        {"", "CELL_DATA 2\nSCALARS s float\nLOOKUP_TABLE own\n0 1\nLOOKUP_TABLE own 1\n0 1 0 1\n"},
        {"", "CELL_DATA 2\nTENSORS6 s float\n1 2 3 4 5 6 1 2 3 4 5 6\n"},
        {"", "POINT_DATA 4\nGLOBAL_IDS n vtkIdType\n4 3 2 1\nCELL_DATA 2\n"}}) {
    const std::string body = concat(before, two_triangles, after, groups);
    const SolidMesh mesh = parse_mesh(legacy_vtk(body), 2);
    EXPECT_EQ(mesh.regions.at("-7"), std::vector{0}) << body;
    EXPECT_EQ(mesh.regions.at("8"), std::vector{1}) << body;
  }
}

TEST(MeshFiles, OfBinaryVtkKeepUnsignedGroups) {
  const auto words = [](const std::vector<std::uint32_t> &values) {
    std::string bytes;
    for (const std::uint32_t value : values)
      for (const int shift : {24, 16, 8, 0})
        bytes.push_back(char(value >> shift));
    return bytes + "\n";
  };
  const std::uint32_t one = 0x3F800000;
  const std::string body = "POINTS 3 float\n" + words({0, 0, 0, one, 0, 0, 0, one, 0}) +
                           "CELLS 1 4\n" + words({3, 0, 1, 2}) + "CELL_TYPES 1\n" + words({5}) +
                           "CELL_DATA 1\nFIELD f 1\nMaterialID 1 1 unsigned_char\n\xC8\n";
  EXPECT_EQ(parse_mesh(legacy_vtk(body, "BINARY"), 2).regions.count("200"), 1U);
}

TEST(MeshFiles, CutShortAreRefusedOrWhole) {
  for (const char *name : {"3d-hex8-data.e", "3d-tet10-hdf5-data.e", "3d-hex8-raw-lz4-data.vtu",
                           "3d-hex8-base64-zlib-data.vtu", "3d-tet10-data.xdmf", "3d-hex8-v1.msh",
                           "3d-hex8-v40.msh", "3d-hex8-data.ucd.inp"}) {
    const std::string bytes = read_bytes(folder / name, max_mesh_bytes);
    const SolidMesh whole = parse_mesh(bytes, 3);
    for (int eighths = 1; eighths < 8; ++eighths)
      error_of<InputError>([&] {
        const SolidMesh mesh = parse_mesh(bytes.substr(0, bytes.size() * eighths / 8), 3);
        EXPECT_EQ(mesh.nodes, whole.nodes) << name << eighths;
        EXPECT_EQ(mesh.cell_arrays, whole.cell_arrays) << name << eighths;
      });
  }
}

TEST(MeshFiles, OfNetcdfWithAFalseCountAreRefused) {
  std::string bytes = read_bytes(folder / "2d-tri3-data.e", max_mesh_bytes);
  bytes[12] = 0x7F; // the leading byte of the number of axes
  EXPECT_CONTAINS(refusal(bytes), "header is damaged");
}

TEST(MeshFiles, BadCellsAreRefusedByNumber) {
  const auto file = [](const char *name, int dim) {
    return error_of<InputError>([&] { read_mesh_file(folder / name, dim); });
  };
  EXPECT_CONTAINS(file("bad-mixed.msh", 2), "the mesh is mixed: cell 9 is a triangle");
  EXPECT_CONTAINS(file("bad-prisms.msh", 3), "cell 7 has the unsupported Gmsh type 6");
  EXPECT_CONTAINS(file("bad-cubic.msh", 2), "cell 5 has the unsupported Gmsh type 21");
  EXPECT_CONTAINS(file("3d-tet10.inp", 2), "is three-dimensional");
  EXPECT_CONTAINS(refusal("*NODE\n1,0,0\n"), "no cells of Dimension = 2");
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

TEST(MeshFiles, BrokenFilesAreRefusedByLine) {
  EXPECT_CONTAINS(refusal("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1\n1 0 0,5 0\n"),
                  "line 6: expected a number, found '0,5'");
  EXPECT_CONTAINS(refusal("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n99999999999\n"),
                  "line 5: the count");
  EXPECT_CONTAINS(refusal("$MeshFormat\n5 0 8\n"), "msh41");
  EXPECT_CONTAINS(refusal("cube\n"), "none of the formats");
}

} // namespace immersa
