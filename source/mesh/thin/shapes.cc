#include <immersa/mesh/thin/shapes.h>

#include <immersa/mesh/subdivision.h>
#include <immersa/mesh/thin/joints.h>

namespace immersa {

namespace {

/// Its corners are those of three golden rectangles, and its edges are 2 long.
SolidMesh make_icosahedron() {
  SolidMesh mesh{Element(2, true, 1, 3)};
  const double golden = (1 + std::sqrt(5.0)) / 2;
  for_each_index({}, {1, 1, 2}, [&](const Index &i) {
    Point &corner = mesh.nodes.emplace_back();
    corner[i[2]] = 2 * i[0] - 1;
    corner[(i[2] + 1) % 3] = golden * (2 * i[1] - 1);
  });
  const auto is_edge = [&](int a, int b) {
    return a < b && norm(mesh.nodes[a] - mesh.nodes[b]) < 2.1;
  };
  for_each_index({}, {11, 11, 11}, [&](const Index &i) {
    if (is_edge(i[0], i[1]) && is_edge(i[1], i[2]) && is_edge(i[0], i[2]))
      mesh.cell_nodes.insert(mesh.cell_nodes.end(), i.begin(), i.end());
  });
  orient_thin_cells(mesh);
  return mesh;
}

} // namespace

SolidMesh make_line(int dim, const std::vector<Point> &points, const std::vector<int> &cells) {
  SolidMesh mesh{Element(1, true, 1, dim), {points[0]}};
  for (std::size_t piece = 0; piece < cells.size(); ++piece)
    for (int i = 1; i <= cells[piece]; ++i) {
      const int node = mesh.nodes.size();
      const double share = 1.0 * i / cells[piece];
      mesh.nodes.push_back((1 - share) * points[piece] + share * points[piece + 1]);
      mesh.cell_nodes.insert(mesh.cell_nodes.end(), {node - 1, node});
    }
  mesh.sides = {{"start", {{0, 0}}}, {"end", {{mesh.n_cells() - 1, 1}}}};
  add_thin_sides(mesh);
  return mesh;
}

SolidMesh make_circle(int dim, const Point &center, double radius, int cells) {
  SolidMesh mesh{Element(1, true, 1, dim)};
  for (int i = 0; i < cells; ++i) {
    const double angle = 2 * pi * i / cells;
    mesh.nodes.push_back(center + radius * Point{std::cos(angle), std::sin(angle), 0});
    mesh.cell_nodes.insert(mesh.cell_nodes.end(), {i, (i + 1) % cells});
  }
  add_thin_sides(mesh);
  return mesh;
}

SolidMesh make_sphere(const Point &center, double radius, int parts) {
  SolidMesh mesh = subdivide(make_icosahedron(), parts, 1);
  for (Point &node : mesh.nodes)
    node = center + radius * unit(node);
  add_thin_sides(mesh);
  return mesh;
}

SolidMesh make_sheet(const std::vector<Point> &corners, int first_cells, int second_cells) {
  SolidMesh mesh{Element(2, true, 1, 3)};
  const int row = first_cells + 1;
  for_each_index({}, {first_cells, second_cells, 0}, [&](const Index &i) {
    const double s = 1.0 * i[0] / first_cells, t = 1.0 * i[1] / second_cells;
    mesh.nodes.push_back((1 - t) * ((1 - s) * corners[0] + s * corners[1]) +
                         t * ((1 - s) * corners[2] + s * corners[3]));
    if (const int a = i[0] + row * i[1]; i[0] < first_cells && i[1] < second_cells)
      mesh.cell_nodes.insert(mesh.cell_nodes.end(),
                             {a, a + 1, a + row + 1, a, a + row + 1, a + row});
  });
  for (const CellFace &edge : find_rim(mesh)) {
    const std::vector<int> ends = mesh.corners_of(edge);
    const int side = ends[1] - ends[0] == row ? ends[0] % row > 0 : 2 + (ends[0] >= row);
    mesh.sides[side_names[side]].push_back(edge);
  }
  add_thin_sides(mesh);
  return mesh;
}

void join_seams(SolidMesh &mesh) {
  const Box bounds = mesh.compute_bounds();
  const std::vector<int> firsts =
      match_points(mesh.nodes, 1e-9 * norm(bounds.upper - bounds.lower));
  for (int &node : mesh.cell_nodes)
    node = firsts[node];
  mesh.renumber_nodes();
  const std::vector<CellFace> rim = find_rim(mesh);
  const auto is_closed = [&](const CellFace &face) {
    return !mesh.element.is_side(face.face) && !std::binary_search(rim.begin(), rim.end(), face);
  };
  for (auto side = mesh.sides.begin(); side != mesh.sides.end();) {
    std::vector<CellFace> &faces = side->second;
    faces.erase(std::remove_if(faces.begin(), faces.end(), is_closed), faces.end());
    side = faces.empty() ? mesh.sides.erase(side) : std::next(side);
  }
}

} // namespace immersa
