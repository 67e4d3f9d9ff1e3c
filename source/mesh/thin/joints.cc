#include <immersa/mesh/thin/joints.h>

#include <immersa/mesh/proximity.h>

namespace immersa {

namespace {

/// Two cells agree if this differs on the face that they share.
bool runs_upwards(const SolidMesh &mesh, const CellFace &face) {
  const Element &element = mesh.element;
  if (element.dim == 1)
    return face.face == 1;
  const Element::Face &edge = element.faces[face.face];
  const int *nodes = mesh.nodes_of(face.cell);
  return nodes[element.node_at(edge.origin)] <
         nodes[element.node_at(edge.origin + edge.tangents[0])];
}

/// Whether a piece faces the wrong way, if its cells are turned over as marked.
bool is_inside_out(const SolidMesh &mesh, const std::vector<int> &cells,
                   const std::vector<int> &signs) {
  constexpr double least_roundness = 0.05;
  const auto corner = [&](int cell, int a) { return mesh.nodes[mesh.nodes_of(cell)[a]]; };
  Point center{};
  for (const int cell : cells)
    center += 1.0 / cells.size() * corner(cell, 0);
  double flux = 0, bound = 0, votes = 0;
  for (const int cell : cells) {
    const Point first = corner(cell, 0);
    const Point area = cross(corner(cell, 1) - first,
                             mesh.element.dim == 2 ? corner(cell, 2) - first : Point{0, 0, 1});
    flux += signs[cell] * dot(area, first - center);
    bound += norm(area) * norm(first - center);
    votes += signs[cell];
  }
  return (std::abs(flux) > least_roundness * bound && !mesh.element.is_fiber() ? flux : votes) < 0;
}

void turn_over(SolidMesh &mesh, int cell) {
  const std::size_t first = std::size_t(cell) * mesh.element.n_nodes();
  for (int a = 0; a < mesh.element.n_nodes(); ++a)
    if (const int b = mesh.element.mirrored_node(a); a < b)
      std::swap(mesh.cell_nodes[first + a], mesh.cell_nodes[first + b]);
}

} // namespace

std::map<std::vector<int>, std::vector<CellFace>> find_joints(const SolidMesh &mesh,
                                                              const std::map<int, int> &twins) {
  std::map<std::vector<int>, std::vector<CellFace>> joints;
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int f = 0; f < mesh.element.outer_side(); ++f) {
      std::vector<int> corners = mesh.corners_of({cell, f});
      for (int &node : corners)
        if (const auto twin = twins.find(node); twin != twins.end())
          node = twin->second;
      std::sort(corners.begin(), corners.end());
      joints[corners].push_back({cell, f});
    }
  return joints;
}

std::vector<CellFace> find_rim(const SolidMesh &mesh) {
  std::vector<CellFace> rim;
  for (const auto &[corners, faces] : find_joints(mesh))
    if (faces.size() == 1)
      rim.push_back(faces[0]);
  std::sort(rim.begin(), rim.end());
  return rim;
}

void orient_thin_cells(SolidMesh &mesh) {
  std::vector<std::vector<std::pair<int, int>>> links(mesh.n_cells()); // a cell, and 1 if it agrees
  for (const auto &[corners, faces] : find_joints(mesh))
    for (std::size_t i = 0; i < 2 && faces.size() == 2; ++i)
      links[faces[i].cell].emplace_back(
          faces[1 - i].cell, runs_upwards(mesh, faces[0]) != runs_upwards(mesh, faces[1]) ? 1 : -1);

  std::vector<int> signs(mesh.n_cells());
  for (int seed = 0; seed < mesh.n_cells(); ++seed) {
    if (signs[seed] != 0)
      continue;
    signs[seed] = 1;
    std::vector<int> piece{seed};
    for (std::size_t i = 0; i < piece.size(); ++i)
      for (const auto &[other, agreement] : links[piece[i]])
        if (signs[other] == 0) {
          signs[other] = agreement * signs[piece[i]];
          piece.push_back(other);
        }
    const int wrong = is_inside_out(mesh, piece, signs) ? 1 : -1;
    for (const int cell : piece)
      if (signs[cell] == wrong)
        turn_over(mesh, cell);
  }
}

void add_thin_sides(SolidMesh &mesh) {
  const auto add = [&](const char *name, int face) {
    std::vector<CellFace> faces;
    faces.reserve(mesh.n_cells());
    for (int cell = 0; cell < mesh.n_cells(); ++cell)
      faces.push_back({cell, face});
    mesh.sides.emplace(name, std::move(faces));
  };
  add("outer", mesh.element.outer_side());
  if (!mesh.element.is_fiber())
    add("inner", mesh.element.inner_side());
  if (std::vector<CellFace> rim = find_rim(mesh); !rim.empty())
    mesh.sides.emplace("rim", std::move(rim));
}

std::vector<int> match_points(const std::vector<Point> &points, double tolerance) {
  std::map<Point, int> first_at; // most are equal to the last bit
  std::vector<int> firsts(points.size()), distinct;
  std::vector<Box> boxes;
  for (int i = 0; i < int(points.size()); ++i) {
    firsts[i] = first_at.emplace(points[i], i).first->second;
    if (firsts[i] == i) {
      distinct.push_back(i);
      boxes.push_back({points[i], points[i]});
    }
  }
  const BoxTree tree(boxes);
  const Point margin{tolerance, tolerance, tolerance};
  for (int i = 0; i < int(points.size()); ++i) {
    if (firsts[i] == i)
      for (const int other : tree.find_overlapping({points[i] - margin, points[i] + margin}))
        firsts[i] = std::min(firsts[i], distinct[other]);
    firsts[i] = firsts[firsts[i]];
  }
  return firsts;
}

} // namespace immersa
