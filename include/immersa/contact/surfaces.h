#pragma once

#include <immersa/solid/model.h>

namespace immersa {

/// The surfaces of all solids, as flat facets between their nodes. Every rank has all of them.
/// A thin solid has each node twice, once for each side. A fibre's faces have no facets.
class Surfaces {
public:
  explicit Surfaces(int dimension) : dim(dimension) {}

  /// Collective. The next body; it has no nodes here if its contact is off.
  void add(const SolidModel &model, const SolidPartition &part);

  struct Node {
    int body;
    int local;      ///< in this rank's part of the solid, or -1
    double share;   ///< of this rank among its holders
    double area;    ///< that it stands for
    Point position; ///< in the reference configuration
    bool is_held;   ///< by a tether, or to a wall of the box
  };

  /// A segment, whose third node repeats the second, or a triangle. It runs anticlockwise.
  using Facet = std::array<int, 3>;

  /// The face of a cell.
  struct Face {
    int body;
    std::vector<int> nodes;
    std::vector<Facet> facets;
    bool is_local; ///< its cell is in this rank's part of the solid
  };

  int dim;
  std::vector<Node> nodes;
  std::vector<Face> faces;
  std::vector<int> first_nodes{0}, first_faces{0}; ///< of each body, and then the ends

  std::vector<bool> is_thin; ///< of each body

  int n_bodies() const { return first_nodes.size() - 1; }

  /// Collective. A field of each body at all nodes; zero for a body that has none.
  std::vector<Point> gather(const Communicator &comm,
                            const std::vector<const NodalValues *> &fields) const;

  /// Outwards, and as long as the facet is large.
  Point compute_normal(const Facet &facet, const std::vector<Point> &x) const;
  Point compute_normal(const Face &face, const std::vector<Point> &x) const; ///< of length 1

  /// Unit means of those at each node.
  std::vector<Point> compute_normals(const std::vector<Point> &x) const;

  Box compute_bounds(const Face &face, const std::vector<Point> &x) const;

  /// The point of a facet that is nearest to another.
  struct Foot {
    const Facet *facet = nullptr;
    Point weights{};
    Point offset{}; ///< from it to the other
    double distance = infinity;

    Point interpolate(const std::vector<Point> &values) const;
  };
  Foot find_foot(const Facet &facet, const std::vector<Point> &x, const Point &point) const;

  /// The weights of the nearest point in the facet's plane, which may lie beside the facet.
  Point project_on_plane(const Facet &facet, const std::vector<Point> &x, const Point &point) const;
};

} // namespace immersa
