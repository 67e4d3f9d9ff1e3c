#pragma once

#include <immersa/base/files.h>
#include <immersa/base/geometry.h>

namespace immersa {

/// Writes one VTU file for all ranks, as a single piece, which every reader understands. Call the
/// members in the order in which they stand here. Collective throughout.
class VtuWriter {
public:
  /// `connectivity` numbers this rank's points from zero, `per_cell` of them a cell.
  VtuWriter(const Communicator &communicator, const Path &path, const std::vector<Point> &points,
            int vtk_cell_type, int per_cell, std::vector<std::int32_t> connectivity);

  void add_point_data(const char *name, int n_components, const std::vector<float> &values);
  void add_cell_data(const char *name, int n_components, const std::vector<float> &values);
  void finish();

private:
  void enter(const std::string &element);
  void write_array(const char *type, const char *name, int n_components, std::string_view bytes);

  Communicator comm;
  SharedFile file;
  std::string open_element;
};

/// VTK's number for a Lagrange cell, and our nodes in its order. A cube's nodes are numbered with x
/// varying fastest; a simplex's are already in order.
std::pair<int, std::vector<int>> vtk_cell(int dim, bool simplex, int degree);

} // namespace immersa
