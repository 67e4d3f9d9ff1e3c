#pragma once

#include <immersa/input/section.h>
#include <immersa/mesh/formats/point_files.h>

namespace immersa {

/// The keys of a `Mesh` subsection that say what the body is.
struct ShapeInput {
  Section section;
  int dim;
  std::string shape;
  std::vector<Point> corners;
  std::vector<int> cells;
  Point center;
  std::vector<double> radii;
  std::vector<double> length;
  double angle;
  std::vector<double> long_radii;
  double cut;
  std::vector<std::string> files;
  Expression map;
  Index parts{1, 1, 1}; ///< along each axis of a cell
  PointConvention convention{};

  /// Records a mistake unless `condition` holds. Returns whether there is none so far.
  bool require(bool condition, const char *key, const std::string &cause) const {
    if (!condition)
      section.reject(key, cause);
    return !section.has_mistakes();
  }

  /// Which of the parts cuts an edge that runs along its cell's `axis`. Where the cells' axes do
  /// not line up, the edges share one.
  int find_part(int axis, const Point &start, const Point &end) const;

  /// The same as require(), for the memory that so many cells take once they are cut.
  bool fits(double n_coarse_cells, int cell_dim = 0) const;
};

ShapeInput read_shape(const Section &section);

/// Nothing if a mistake was recorded. A file's mesh is not cut into the parts. Throws InputError.
std::optional<SolidMesh> make_shape(const ShapeInput &in);

} // namespace immersa
