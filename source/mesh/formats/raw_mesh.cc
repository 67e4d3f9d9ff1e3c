#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/mesh/formats/raw_mesh.h>

namespace immersa {

namespace {

using M = RawMesh;

struct VtkType {
  long code;
  M::Shape shape;
  std::size_t n_nodes;
};

constexpr long line_type = 3, polyline = 4, pixel = 8, voxel = 11;

/// Polygons (7) and Lagrange cells (from 68) have any number of nodes.
constexpr VtkType vtk_types[] = {{1, M::point, 1},
                                 {21, M::line, 3},
                                 {5, M::triangle, 3},
                                 {22, M::triangle, 6},
                                 {pixel, M::quadrilateral, 4},
                                 {9, M::quadrilateral, 4},
                                 {23, M::quadrilateral, 8},
                                 {28, M::quadrilateral, 9},
                                 {10, M::tetrahedron, 4},
                                 {24, M::tetrahedron, 10},
                                 {voxel, M::hexahedron, 8},
                                 {12, M::hexahedron, 8},
                                 {25, M::hexahedron, 20},
                                 {29, M::hexahedron, 27},
                                 {7, M::triangle, 3},
                                 {7, M::quadrilateral, 4},
                                 {68, M::line, 2},
                                 {68, M::line, 3},
                                 {69, M::triangle, 3},
                                 {69, M::triangle, 6},
                                 {70, M::quadrilateral, 4},
                                 {70, M::quadrilateral, 9},
                                 {71, M::tetrahedron, 4},
                                 {71, M::tetrahedron, 10},
                                 {72, M::hexahedron, 8}};

bool is_one_of(const std::string &name, const std::vector<std::string> &names) {
  return std::count(names.begin(), names.end(), lowercase(name)) > 0;
}

const M::Array *choose_groups(const std::vector<M::Array> &arrays) {
  const M::Array *chosen = nullptr;
  for (const M::Array &array : arrays) {
    const bool is_usual = is_one_of(array.name, {"cellentityids", "materialid", "gmsh:physical"});
    const bool is_bookkeeping = is_one_of(
        array.name, {"globalelementid", "globalelementid2", "vtkghosttype", "vtkoriginalcellids"});
    if (array.width == 1 && (is_usual || (!chosen && array.is_integer && !is_bookkeeping)))
      chosen = &array;
  }
  return chosen;
}

} // namespace

void RawMesh::add_vtk_cell(long type, std::vector<long> cell_nodes) {
  const long number = cells.size();
  if ((type == polyline || type == line_type) && cell_nodes.size() >= 2) {
    cells.push_back({number, line, std::move(cell_nodes), {}, true});
    return;
  }
  const auto *known =
      std::find_if(std::begin(vtk_types), std::end(vtk_types), [&](const VtkType &t) {
        return t.code == type && t.n_nodes == cell_nodes.size();
      });
  if (known == std::end(vtk_types))
    throw InputError(
        unsupported_cell(number, concat("VTK type ", type, " of ", cell_nodes.size(), " nodes")));
  for (std::size_t a = 2; (type == pixel || type == voxel) && a < cell_nodes.size(); a += 4)
    std::swap(cell_nodes[a], cell_nodes[a + 1]); // these run along x first
  cells.push_back({number, known->shape, std::move(cell_nodes)});
}

void RawMesh::add_cell_arrays(const std::vector<Array> &arrays, std::size_t first) {
  if (const Array *groups = choose_groups(arrays))
    for (std::size_t i = 0; i < groups->values.size() && first + i < cells.size(); ++i)
      cells[first + i].groups.push_back(std::to_string(to_whole(groups->values[i])));
  for (const Array &array : arrays)
    keep_array(cell_arrays, array, first);
}

RawMesh::Face RawMesh::face_of(std::size_t cell, const std::vector<int> &corners) const {
  Face face;
  for (const int a : corners)
    face.push_back(cells[cell].nodes[a]);
  return face;
}

void keep_array(Arrays &arrays, const RawMesh::Array &array, std::size_t first) {
  constexpr std::size_t max_width = 9, max_arrays = 200;
  std::string stem = trim(array.name);
  std::replace_if(
      stem.begin(), stem.end(), [](unsigned char c) { return c >= 128 || !std::isalnum(c); }, '_');
  for (std::size_t c = 0; c < array.width && array.width <= max_width; ++c) {
    const std::string name = array.width == 1   ? stem
                             : array.width <= 3 ? concat(stem, "_", "xyz"[c])
                                                : concat(stem, "_", c);
    if (arrays.size() >= max_arrays && arrays.count(name) == 0)
      return;
    std::vector<double> &values = arrays[name];
    const std::size_t length = array.values.size() / array.width;
    values.resize(std::max(values.size(), first + length), std::nan(""));
    for (std::size_t i = 0; i < length; ++i)
      values[first + i] = array.values[i * array.width + c];
  }
}

long to_whole(double value) {
  if (!(std::abs(value) < 1e15) || value != std::floor(value))
    throw InputError(concat("expected a whole number, found ", value));
  return value;
}

std::string unsupported_cell(long number, const std::string &type) {
  return concat(
      "cell ", number, " has the unsupported ", type,
      ". Accepted are lines, triangles, quadrilaterals, tetrahedra and hexahedra of first or "
      "second order");
}

} // namespace immersa
