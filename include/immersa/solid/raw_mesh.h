#pragma once

#include <immersa/solid/mesh.h>

#include <unordered_map>

namespace immersa {

/// A mesh as a file lists it, before any check.
struct RawMesh {
  enum Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron };

  /// Nodes are in VTK's order, though those after the 20th of a hexahedron may be in any.
  struct Cell {
    long number;
    Shape shape;
    std::vector<long> nodes;

    std::vector<std::string> groups{};
  };

  /// A face of a cell, by the positions of its corners among the cell's nodes.
  struct Face {
    std::size_t cell;
    std::vector<int> corners;
  };

  std::unordered_map<long, Point> nodes;
  std::vector<Cell> cells;
  std::map<std::string, std::vector<long>> node_sets;
  std::map<std::string, std::vector<Face>> surfaces;

  static int dimension(Shape shape) {
    return shape == point ? 0 : shape == line ? 1 : shape <= quadrilateral ? 2 : 3;
  }
  static int n_corners(Shape shape) { return std::array{1, 2, 3, 4, 4, 8}[shape]; }
};

// The readers throw InputError. Text has been through decode_text(); binary files have not.
RawMesh parse_gmsh(const std::string &content);
RawMesh parse_abaqus(const std::string &content);
RawMesh parse_vtk(const std::string &content);

/// The message for a cell of another shape or order; `type` is in the file's terms.
std::string unsupported_cell(long number, const std::string &type);

/// Checks the cells, and turns groups of cells into regions and groups of faces into sides.
SolidMesh build_mesh(const RawMesh &raw, int dim);

} // namespace immersa
