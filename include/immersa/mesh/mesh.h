#pragma once

#include <immersa/material/tensor.h>
#include <immersa/mesh/element.h>

#include <map>
#include <memory>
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

/// Numbers that a mesh file gives for each node or for each cell, by name. A vector is an array for
/// each component. A value that the file lacks is not a number.
using Arrays = std::map<std::string, std::vector<double>>;

struct Network;

/// An isoparametric mesh of one kind of element, in the reference configuration. These are the flat
/// tables that the solvers run on; topology.h makes deal.II's objects of them.
struct SolidMesh {
  Element element;
  std::vector<Point> nodes{};
  std::vector<int> cell_nodes{}; ///< element.n_nodes() for each cell
  std::map<std::string, std::vector<CellFace>> sides{};
  std::map<std::string, std::vector<int>> regions{};
  Arrays node_arrays{}, cell_arrays{};

  /// The sets of a mesh file that could not become sides, in whole or in part, each with the
  /// reason.
  std::map<std::string, std::string> unusable_sets{};

  bool is_of_facets = false;        ///< see RawMesh
  std::vector<std::string> notes{}; ///< what was mended or left out, for the user

  /// For each cell, `reach` further nodes that its forces depend on, as bending does on its
  /// neighbours'. A cell that needs fewer repeats one of its own.
  int reach = 0;
  std::vector<int> reached_nodes{};

  /// A structure of points has a cell for each spring, and one with two equal nodes for each point
  /// that has no spring. That cell counts as this long. It is zero in all other meshes.
  double point_length = 0;
  std::shared_ptr<const Network> network{};

  int dim() const { return element.space_dim; }
  bool is_thin() const { return element.is_thin(); }
  bool is_of_points() const { return point_length > 0; }
  int n_cells() const { return cell_nodes.size() / element.n_nodes(); }
  const int *nodes_of(int cell) const { return &cell_nodes[std::size_t(cell) * element.n_nodes()]; }

  /// Those, and then the reached ones.
  std::vector<int> nodes_around(int cell) const;

  /// The position and dX/dxi at point `q` of `table`. In a thin cell, unit normals complete the
  /// second, so that its determinant measures area or length.
  Point position(int cell, const ShapeTable &table, int q) const;
  Tensor<double> jacobian(int cell, const ShapeTable &table, int q) const;

  /// The names of all arrays, and their values at point `q` of `table` in the same order.
  std::vector<std::string> array_names() const;
  std::vector<double> array_values(int cell, const ShapeTable &table, int q) const;

  std::vector<Point> compute_centers() const;
  Point compute_center(const CellFace &face) const;
  Box compute_bounds() const;

  /// How far apart the nodes lie on each edge of a cell, in units that may differ by axis.
  std::vector<double> compute_node_spacings(int cell, const Point &units) const;

  /// The sorted corner nodes of a face, which two cells that share it agree on.
  std::vector<int> corners_of(const CellFace &face) const;
  /// Some of the cells with their nodes and arrays, but no sets. `chosen_nodes` has all of their
  /// nodes, in the new order.
  SolidMesh extract(const std::vector<int> &cells, const std::vector<int> &chosen_nodes) const;

  /// Numbers the nodes as the cells meet them, which also keeps neighbours close in memory. Those
  /// of no cell are dropped.
  void renumber_nodes();

  /// Finds a point. One that is outside by a small part of a cell, as it can be on a curved side,
  /// moves to the surface.
  std::optional<CellPoint> locate(const Point &point) const;

  /// The first cell that is flat or turned inside out somewhere, or -1.
  int find_inverted_cell() const;

  /// Mirrors the cells whose nodes run the wrong way round. Returns which they were.
  std::vector<bool> reorient();
};

} // namespace immersa
