#pragma once

#include <immersa/input/section.h>
#include <immersa/mesh/mesh.h>

namespace immersa {

/// A solid's `Element` and its `Mesh` subsection, before the mesh is fitted to the fluid.
class MeshInput {
public:
  explicit MeshInput(const Section &solid);

  /// About how many nodes make() would add to those that the case gives.
  double count_added_nodes(const Point &spacing) const;

  /// Given `spacing`, `Subdivisions = auto` brings the nodes that close along each axis. The mesh
  /// is empty if a mistake was recorded.
  SolidMesh make(const std::optional<Point> &spacing) &&;

  struct Shape;

private:
  Index find_fitting_parts(const Point &spacing) const;

  std::shared_ptr<Shape> shape;
  std::optional<SolidMesh> given; ///< in the shape's own element and units
  bool is_automatic = false;
  Element element;
  double scale = 1;
  Point offset{};
};

} // namespace immersa
