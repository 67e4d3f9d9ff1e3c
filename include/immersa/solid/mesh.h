#pragma once

#include <immersa/material/tensor.h>
#include <immersa/solid/element.h>

#include <map>
#include <optional>

namespace immersa {

/// A face, as its cell and its number there.
struct CellFace {
  int cell;
  int face;

  bool operator<(const CellFace &other) const {
    return cell != other.cell ? cell < other.cell : face < other.face;
  }
};

/// A point of a solid, as a cell and a position in the unit cell.
struct CellPoint {
  int cell = 0;
  Point position{};
};

/// An isoparametric mesh of one kind of element, in the reference configuration.
struct SolidMesh {
  Element element;
  std::vector<Point> nodes;
  std::vector<int> cell_nodes; ///< element.n_nodes() for each cell
  std::map<std::string, std::vector<CellFace>> sides;
  std::map<std::string, std::vector<int>> regions;

  int dim() const { return element.dim; }
  int n_cells() const { return cell_nodes.size() / element.n_nodes(); }
  const int *nodes_of(int cell) const { return &cell_nodes[std::size_t(cell) * element.n_nodes()]; }

  /// The position and dX/dxi at point `q` of `table`.
  Point position(int cell, const ShapeTable &table, int q) const;
  Tensor<double> jacobian(int cell, const ShapeTable &table, int q) const;

  std::vector<Point> compute_centers() const;
  Point compute_center(const CellFace &face) const;
  Box compute_bounds() const;

  /// The sorted corner nodes of a face, which two cells that share it agree on.
  std::vector<int> corners_of(const CellFace &face) const;
  std::vector<CellFace> compute_boundary() const;

  /// Finds a point. One that is outside by a small part of a cell, as it can be on a curved side,
  /// moves to the surface.
  std::optional<CellPoint> locate(const Point &point) const;

  /// The first cell that is flat or turned inside out somewhere, or -1.
  int find_inverted_cell() const;

  /// Mirrors the cells whose nodes run the wrong way round. Returns how many there were.
  int reorient();
};

} // namespace immersa
