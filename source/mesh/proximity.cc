#include <immersa/mesh/proximity.h>

#include <deal.II/base/point.h>
#include <deal.II/numerics/rtree.h>

#include <boost/iterator/function_output_iterator.hpp>
#include <numeric>
#include <set>

namespace immersa {

namespace {

using Entry = std::pair<dealii::BoundingBox<3>, int>;

dealii::Point<3> convert(const Point &p) {
  return {p[0], p[1], p[2]};
}

dealii::BoundingBox<3> convert(const Box &box) {
  return dealii::BoundingBox<3>(std::pair(convert(box.lower), convert(box.upper)));
}

template <typename Predicate>
std::vector<int> query(const dealii::RTree<Entry> &entries, const Predicate &predicate) {
  std::vector<int> found;
  entries.query(predicate, boost::make_function_output_iterator(
                               [&](const Entry &entry) { found.push_back(entry.second); }));
  return found;
}

} // namespace

struct BoxTree::Tree {
  dealii::RTree<Entry> entries;
};

BoxTree::BoxTree(const std::vector<Box> &boxes) {
  std::vector<Entry> entries;
  entries.reserve(boxes.size());
  for (const Box &box : boxes)
    entries.emplace_back(convert(box), entries.size());
  tree = std::make_shared<Tree>(Tree{dealii::pack_rtree(entries)});
}

std::vector<int> BoxTree::find_overlapping(const Box &region) const {
  return query(tree->entries, boost::geometry::index::intersects(convert(region)));
}

std::vector<int> BoxTree::find_nearest(const Point &point, int count) const {
  return query(tree->entries, boost::geometry::index::nearest(convert(point), count));
}

double find_usual_spacing(const std::vector<Point> &points) {
  std::vector<Box> boxes;
  for (const Point &point : std::set<Point>(points.begin(), points.end()))
    boxes.push_back({point, point});
  const BoxTree tree(boxes);
  std::vector<double> distances(boxes.size());
  for (std::size_t i = 0; i < boxes.size(); ++i)
    for (const int other : tree.find_nearest(boxes[i].lower, 2))
      distances[i] = std::max(distances[i], norm(boxes[other].lower - boxes[i].lower));
  std::sort(distances.begin(), distances.end());
  return distances[distances.size() / 2];
}

std::vector<int> find_pieces(const SolidMesh &mesh) {
  std::vector<int> parent(mesh.nodes.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int node) {
    while (parent[node] != node)
      node = parent[node] = parent[parent[node]];
    return node;
  };
  for (int cell = 0; cell < mesh.n_cells(); ++cell)
    for (int a = 1; a < mesh.element.n_nodes(); ++a)
      parent[root(mesh.nodes_of(cell)[a])] = root(mesh.nodes_of(cell)[0]);
  for (std::size_t node = 0; node < parent.size(); ++node)
    parent[node] = root(node);
  return parent;
}

} // namespace immersa
