#pragma once

#include <immersa/contact/surfaces.h>
#include <immersa/solid/box_sides.h>
#include <immersa/solid/mechanics/stiffness.h>

namespace immersa {

/// Keeps the narrow lumens of soft solids from closing through themselves.
///
/// Forces between nodes and their nearest facets cannot: a tube that is shut has no nearest facet,
/// and under such forces its nodes crowd together while it shrinks between them. So each facet and
/// the lumen's axis span a wedge, which resists the loss of its volume with a pressure.
/// Nothing here is collective.
class Lumens {
public:
  /// `pressures` has the one that shuts a lumen for each body, or zero to leave that body out. The
  /// surfaces must outlive this object.
  Lumens(const Surfaces &all_surfaces, const BoxSides &sides, double cell_width,
         const std::vector<double> &pressures);

  bool empty() const { return middles.empty(); }
  bool is_lining(int node) const { return middles.count(node) > 0; }

  /// Adds this rank's share of the forces on all nodes, and returns that of their energy.
  double add_forces(const std::vector<Point> &x, std::vector<Point> &forces) const;
  /// For each body. It takes the axis as fixed.
  void add_stiffness(const std::vector<Point> &x, std::vector<Stiffness> &stiffness) const;

private:
  /// The axis at a node of the lining: a mean of the nodes around the lumen.
  struct Middle {
    std::vector<std::pair<int, double>> weights;
    Point is_free{1, 1, 1}; ///< 0 along the normal of a mirror that it lies on
    Point offset{};         ///< the place of such a mirror

    /// Puts it on the mirrors that are within a distance of a place.
    void put_on_mirrors(const BoxSides &sides, const Point &place, double distance);
    Point keep_free(const Point &vector) const;
    Point locate(const std::vector<Point> &x) const;
    bool is_surrounded(const std::vector<Point> &x) const;
  };
  /// On a facet of this rank.
  struct Wedge {
    Surfaces::Facet facet;
    Point weights; ///< of the middles of its nodes, for its apex

    double onset;    ///< the volume below which it has a pressure
    double pressure; ///< when it has no volume

    Point blend(const std::array<Point, 3> &values) const;
    std::array<Point, 3> find_edges(const std::vector<Point> &x,
                                    const std::vector<Point> &axis) const;
  };
  struct Squeeze {
    double energy, pressure, stiffness; ///< each the derivative of the last by the volume lost
    std::array<Point, 3> edges;         ///< from the axis to the facet's nodes
    std::array<Point, 3> slopes;        ///< of the volume, by their places
  };

  void find_middles(const std::vector<Point> &x, const BoxSides &sides, double widest,
                    const std::vector<double> &pressures);
  /// By node.
  std::vector<Point> locate_axis(const std::vector<Point> &x) const;
  /// Calls f(wedge, squeeze) for those that have a pressure.
  template <typename Function>
  void for_each_squeezed(const std::vector<Point> &x, const Function &f) const;

  const Surfaces &surfaces;
  std::map<int, Middle> middles; ///< by node, on all ranks
  std::vector<Wedge> wedges;
};

} // namespace immersa
