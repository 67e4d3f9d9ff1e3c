#pragma once

#include <immersa/mesh/mesh.h>

#include <unordered_map>

namespace immersa {

/// A mesh as a file lists it, before any check.
struct RawMesh {
  enum Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron };

  struct Node {
    Point position;
    std::size_t place; ///< in the order of the file, and so in `node_arrays`
  };

  /// Nodes are in VTK's order, though those after the 20th of a hexahedron may be in any.
  struct Cell {
    long number;
    Shape shape;
    std::vector<long> nodes;
    std::vector<std::string> groups{};
    bool is_chain = false; ///< straight lines from each node to the next
  };

  /// The numbers of a face's corners, in any order.
  using Face = std::vector<long>;

  /// Several values for each of some nodes or cells.
  struct Array {
    std::string name;
    std::size_t width;
    bool is_integer;
    std::vector<double> values;
  };

  std::unordered_map<long, Node> nodes;
  std::vector<Cell> cells;
  std::map<std::string, std::vector<long>> node_sets;
  std::map<std::string, std::vector<Face>> surfaces;
  std::map<std::string, std::vector<std::size_t>> skins; ///< cells whose outer faces are meant
  std::map<std::string, std::string> unusable_sets;      ///< each with the reason
  Arrays node_arrays, cell_arrays;                       ///< may end early

  /// Whether the format says which way round a 3D cell's nodes run, and its writers keep to that.
  bool is_oriented = true;
  /// Whether it lists facets that share no nodes, so that a gap is more likely a flaw than meant.
  bool is_of_facets = false;

  /// Returns whether the number is new.
  bool add_node(long number, const Point &position) {
    return nodes.emplace(number, Node{position, nodes.size()}).second;
  }

  /// Adds a cell of one of VTK's types. Throws InputError if it is unsupported or incomplete.
  void add_vtk_cell(long type, std::vector<long> cell_nodes);

  /// Puts the cells from `first` on into groups by the array that is most likely meant for that,
  /// for formats that have no others; and keeps all the arrays.
  void add_cell_arrays(const std::vector<Array> &arrays, std::size_t first = 0);

  /// The face with the given corners of a cell.
  Face face_of(std::size_t cell, const std::vector<int> &corners) const;

  static int dimension(Shape shape) {
    return shape == point ? 0 : shape == line ? 1 : shape <= quadrilateral ? 2 : 3;
  }
  static int n_corners(Shape shape) { return std::array{1, 2, 3, 4, 4, 8}[shape]; }
};

/// Keeps the values for the places from `first` on. They go by a name that an expression can use:
/// NAME, or NAME_x, NAME_y and NAME_z, or NAME_0 and so on.
void keep_array(Arrays &arrays, const RawMesh::Array &array, std::size_t first = 0);

/// Not a number if the array ends before.
inline double value_at(const std::vector<double> &values, std::size_t place) {
  return place < values.size() ? values[place] : std::nan("");
}

/// Throws InputError unless `value` is a whole number.
long to_whole(double value);

/// The message for a cell of another shape or order; `type` is in the file's terms.
std::string unsupported_cell(long number, const std::string &type);

} // namespace immersa
