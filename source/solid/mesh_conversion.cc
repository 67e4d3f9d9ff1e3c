#include <immersa/solid/mesh_conversion.h>

#include <numeric>

namespace immersa {

namespace {

/// Adds nodes on edges, faces and inside. Each is known by the corners that it lies between.
SolidMesh raise_degree(const SolidMesh &linear) {
  SolidMesh mesh{linear.element.with_degree(2), {}, {}, linear.sides, linear.regions};
  const ShapeTable table = linear.element.tabulate(mesh.element.nodes);
  std::map<std::vector<int>, int> node_between;
  for (int cell = 0; cell < linear.n_cells(); ++cell)
    for (int a = 0; a < mesh.element.n_nodes(); ++a) {
      std::vector<int> corners;
      for (int c = 0; c < table.n_nodes; ++c)
        if (table.values[a * table.n_nodes + c] > 0)
          corners.push_back(linear.nodes_of(cell)[c]);
      std::sort(corners.begin(), corners.end());
      const auto [at, is_new] = node_between.emplace(corners, mesh.nodes.size());
      if (is_new)
        mesh.nodes.push_back(linear.position(cell, table, a));
      mesh.cell_nodes.push_back(at->second);
    }
  return mesh;
}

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
  SolidMesh mesh{Element(cube.dim, true, cube.degree), cubes.nodes, {}, {}, {}};
  const ShapeTable barycentric = mesh.element.with_degree(1).tabulate(mesh.element.nodes);
  for (int cell = 0; cell < cubes.n_cells(); ++cell)
    for (const std::vector<int> &corners : split_cube(cube, cubes.nodes_of(cell)))
      for (int a = 0; a < mesh.element.n_nodes(); ++a) {
        Point p{};
        for (int c = 0; c <= cube.dim; ++c)
          p += barycentric.values[a * (cube.dim + 1) + c] * cube.nodes[corners[c]];
        mesh.cell_nodes.push_back(cubes.nodes_of(cell)[cube.node_at(p)]);
      }

  const int n_children = cube.dim == 2 ? 2 : 6;
  for (const auto &[name, cells] : cubes.regions)
    for (const int cell : cells)
      for (int child = 0; child < n_children; ++child)
        mesh.regions[name].push_back(cell * n_children + child);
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

/// Numbers the nodes as the cells meet them, which also keeps neighbours close in memory.
void renumber_nodes(SolidMesh &mesh) {
  std::vector<int> new_number(mesh.nodes.size(), -1);
  std::vector<Point> used;
  for (int &node : mesh.cell_nodes) {
    if (new_number[node] < 0) {
      new_number[node] = used.size();
      used.push_back(mesh.nodes[node]);
    }
    node = new_number[node];
  }
  mesh.nodes = used;
}

} // namespace

SolidMesh convert_mesh(SolidMesh mesh, const Element &element) {
  if (mesh.element.degree < element.degree)
    mesh = raise_degree(mesh);
  else if (mesh.element.degree > element.degree)
    lower_degree(mesh);
  if (element.simplex && !mesh.element.simplex)
    mesh = split_into_simplices(mesh);
  renumber_nodes(mesh);
  return mesh;
}

} // namespace immersa
