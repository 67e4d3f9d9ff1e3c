#include <immersa/mesh/conversion.h>
#include <immersa/mesh/subdivision.h>

namespace immersa {

namespace {

void lower_degree(SolidMesh &mesh) {
  std::vector<int> corners;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (const int a : mesh.element.corners)
      corners.push_back(mesh.nodes_of(cell)[a]);
  mesh.cell_nodes = corners;
  mesh.element = mesh.element.with_degree(1);
}

/// The simplices of a cube, as local corner nodes. Every quadrilateral is cut through its corner
/// of lowest global number, so neighbours agree without talking to each other.
std::vector<std::vector<int>> split_cube(const Element &cube, const int *nodes) {
  const auto lowest = [&](const std::vector<int> &corners) {
    return std::min_element(corners.begin(), corners.end(),
                            [&](int a, int b) { return nodes[a] < nodes[b]; }) -
           corners.begin();
  };
  const int apex = cube.corners[lowest(cube.corners)];
  std::vector<std::vector<int>> simplices;
  for (const Element::Face &face : cube.faces) {
    const std::vector<int> &c = face.corners;
    if (std::count(c.begin(), c.end(), apex) > 0)
      continue;
    if (cube.dim == 2)
      simplices.push_back({apex, c[0], c[1]});
    else
      for (const int turn : {1, 2})
        simplices.push_back({apex, c[lowest(c)], c[lowest(c) ^ turn], c[lowest(c) ^ 3]});
  }
  return simplices;
}

SolidMesh split_into_simplices(const SolidMesh &cubes) {
  const Element &cube = cubes.element;
  SolidMesh mesh{Element(cube.dim, true, cube.degree), cubes.nodes};
  mesh.node_arrays = cubes.node_arrays;
  mesh.unusable_sets = cubes.unusable_sets;
  const ShapeTable barycentric = mesh.element.with_degree(1).tabulate(mesh.element.nodes);
  for (int cell = 0; cell < cubes.n_cells(); ++cell)
    for (const std::vector<int> &corners : split_cube(cube, cubes.nodes_of(cell)))
      for (int a = 0; a < mesh.element.n_nodes(); ++a) {
        Point p{};
        for (int c = 0; c <= cube.dim; ++c)
          p += barycentric.values[a * (cube.dim + 1) + c] * cube.nodes[corners[c]];
        for (double &coordinate : p)
          coordinate = std::round(2 * coordinate) / 2;
        mesh.cell_nodes.push_back(cubes.nodes_of(cell)[cube.node_at(p)]);
      }

  const int n_children = cube.dim == 2 ? 2 : 6;
  inherit_cell_data(cubes, n_children, mesh);
  for (const auto &[name, faces] : cubes.sides)
    for (const CellFace &face : faces) {
      const std::vector<int> whole = cubes.corners_of(face);
      for (int child = face.cell * n_children; child < (face.cell + 1) * n_children; ++child)
        for (int f = 0; f <= cube.dim; ++f)
          if (const std::vector<int> part = mesh.corners_of({child, f});
              std::includes(whole.begin(), whole.end(), part.begin(), part.end()))
            mesh.sides[name].push_back({child, f});
    }
  mesh.reorient();
  return mesh;
}

} // namespace

SolidMesh convert_mesh(SolidMesh mesh, const Element &element) {
  if (mesh.is_thin())
    return mesh.element.degree == 1 ? mesh : subdivide(mesh, 2, 1);
  if (mesh.element.degree < element.degree)
    mesh = subdivide(mesh, 1, element.degree);
  else if (mesh.element.degree > element.degree)
    lower_degree(mesh);
  if (element.simplex && !mesh.element.simplex)
    mesh = split_into_simplices(mesh);
  mesh.renumber_nodes();
  return mesh;
}

} // namespace immersa
