#pragma once

#include <immersa/contact/outlines.h>
#include <immersa/solid/box_sides.h>

#include <bitset>

namespace immersa {

/// A node near a surface or a wall. With the weights and the normal as they are, its gap is
/// linear in the positions.
struct Touch {
  int node;
  int body;              ///< the other, or -1 for a wall
  Surfaces::Facet facet; ///< a wall has the node itself, with no weight
  Point weights;
  Point normal;  ///< towards the node
  double offset; ///< of a wall or a periodic image

  /// How a touch that faces its facet squarely goes with it. One at an edge stays as it was found.
  struct Bearing {
    Point shift;           ///< to the facet's periodic image
    Point weights, normal; ///< less those of the facet's plane
  };
  std::optional<Bearing> bearing{};

  /// Turns and slides the touch with its facet.
  void follow(const Surfaces &surfaces, const std::vector<Point> &x);

  /// How fast the gap grows, given the nodes' velocities.
  double compute_rate(const std::vector<Point> &v) const {
    return dot(normal, v[node] - weights[0] * v[facet[0]] - weights[1] * v[facet[1]] -
                           weights[2] * v[facet[2]]);
  }
  double compute_gap(const std::vector<Point> &x) const { return compute_rate(x) + offset; }
};

/// Finds what is near what. Each rank does so for a share of the nodes; nothing is collective.
class ContactSearch {
public:
  struct Body {
    bool is_driven; ///< no contact can move it
    bool meets_itself;
    double range;   ///< how far its nodes look for touches
    double outlook; ///< and for faces that may come into that range before the next search
  };

  /// In cells. Each of two bodies may move half of it between two searches.
  static constexpr double skin = 1;

  /// `start` is where the nodes are at t = 0. The surfaces must outlive the search.
  ContactSearch(const Surfaces &all_surfaces, const BoxSides &box_sides, const Communicator &comm,
                double cell_width, std::vector<Body> all_bodies, std::vector<Point> start);

  /// Nodes that are to meet no surface, and no wall.
  std::vector<bool> is_buried;
  std::vector<std::bitset<6>> ignores_walls; ///< by side
  /// Nodes that are not to meet their own body, nor their faces either.
  std::vector<bool> ignores_itself;

  /// Lists the faces and walls within the outlook of each node, among the bodies that are present.
  void find_candidates(const std::vector<Point> &x, const std::vector<bool> &is_present);
  bool has_candidates() const { return !candidates.empty() || !near_walls.empty(); }

  /// Of those, for each node, the nearest point of each body and wall within its range.
  std::vector<Touch> find_touches(const std::vector<Point> &x);

private:
  struct Candidate {
    int node, face;
    Point shift; ///< to the face's periodic image

    bool operator<(const Candidate &other) const {
      return std::tie(node, face, shift) < std::tie(other.node, other.face, other.shift);
    }
  };
  using Iterator = std::vector<Candidate>::const_iterator;

  bool is_own(int node) const { return node / 16 % n_ranks == rank; }
  const Body &body_of(int node) const { return bodies[surfaces.nodes[node].body]; }
  Point wrap(const Point &point, const Point &center) const;
  std::vector<Point> list_images(const Box &region, double margin) const;
  bool may_meet(int one, int other, double range) const;
  void find_walls(const std::vector<Point> &x, const std::vector<bool> &is_present);

  struct Nearest {
    Surfaces::Foot foot;
    Point shift{};
  };
  Nearest find_nearest(Iterator begin, Iterator end, const Outlines &view, double range,
                       bool of_facing) const;
  std::optional<Touch> find_touch(Iterator begin, Iterator end, const Outlines &view) const;

  /// Calls f(begin, end) for the entries of each node and body.
  template <typename Function>
  void for_each_run(const std::vector<Candidate> &list, const Function &f) const;
  void narrow_down(const Outlines &view);

  const Surfaces &surfaces;
  BoxSides sides;
  int rank, n_ranks;
  double h;
  std::vector<Body> bodies;
  std::vector<std::vector<int>> faces_at; ///< each node

  /// A face at t = 0.
  struct Start {
    Point center, normal;
    double radius;
  };
  std::vector<Start> starts;
  std::vector<Candidate> candidates; ///< sorted
  std::vector<Candidate> shortlist;  ///< those that may be nearest while the nodes are about here:
  std::vector<Point> narrowed;
  std::vector<Touch> near_walls;
};

/// The nodes that start inside another body, each with that body. Not collective.
std::map<int, int> find_buried_nodes(const Surfaces &surfaces, const std::vector<Point> &x,
                                     double cell_width);

} // namespace immersa
