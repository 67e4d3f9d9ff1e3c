#pragma once

#include <immersa/mesh/mesh.h>

#include <memory>

namespace immersa {

/// An R-tree of some boxes, from deal.II and Boost. Its answers are their indices.
class BoxTree {
public:
  explicit BoxTree(const std::vector<Box> &boxes);

  std::vector<int> find_overlapping(const Box &region) const;
  std::vector<int> find_nearest(const Point &point, int count) const;

private:
  struct Tree;
  std::shared_ptr<const Tree> tree;
};

/// The median distance from a point to the nearest other; zero for a single one.
double find_usual_spacing(const std::vector<Point> &points);

/// For each node, a node that stands for its connected piece.
std::vector<int> find_pieces(const SolidMesh &mesh);

} // namespace immersa
