#pragma once

#include <functional>
#include <immersa/coupling/surface/wetted_surface.h>
#include <immersa/fluid/mesh/domain.h>
#include <map>

namespace immersa {

/// The wetted surfaces of all solids, cut into flat facets of less than a cell. Facets are gathered
/// into patches of about a cell, each of which has one pressure and one shear traction. Patches
/// that hang together form a sheet. Every rank has all of it, and nothing here is collective.
class Skin {
public:
  /// For each solid, the places of its wetted surface's nodes; none if it takes no part.
  using Places = std::vector<std::vector<Point>>;

  /// Fits the facets and patches to the solids at these places. The first two arguments must
  /// outlive the skin.
  Skin(const Domain &fluid_domain, const std::vector<WettedSurface> &wetted, const Places &places);

  struct Vertex {
    int solid, face;
    FaceShapes::Values weights;
    unsigned sides; ///< as for a wetted node
    Index beyond;   ///< -1 or 1 along the axes on which it lies a cell outside the box
    int end = -1;   ///< as for a wetted node

    /// In a sleeve, the place is a share of that on the face, plus a shift.
    bool is_in_sleeve = false;
    double share = 1;
    Point shift{};
  };
  /// A segment, whose third vertex repeats the second, or a triangle.
  struct Facet {
    std::array<int, 3> vertices;
    int patch;
    int face; ///< -1 in a sleeve
    std::array<FacePoint, 3> corners;
  };
  /// The fluid's divergence-free field reaches a cell beyond the box, so a rim on a side does too.
  struct Skirt {
    std::array<int, 3> vertices;
    int patch;
    int side;
  };
  /// A point at which the shear acts.
  struct Sample {
    int facet;
    Point weights; ///< of the facet's vertices
    double share;  ///< of its patch's area
  };
  struct Patch {
    int solid, sheet;
    std::vector<int> neighbors;
  };
  struct Sheet {
    int solid, piece;
    bool is_sleeve; ///< and nothing else
  };

  const Domain &domain;
  const std::vector<WettedSurface> &surfaces;
  std::vector<Vertex> vertices;
  std::vector<Facet> facets;
  std::vector<Skirt> skirts;
  std::vector<Sample> samples;
  std::vector<Patch> patches;
  std::vector<Sheet> sheets;

  /// Where the skin is, in cells from the box's corner.
  struct Shape {
    std::vector<Point> vertices, samples;
    std::vector<Point> centers; ///< of the patches
    std::vector<Point> areas;   ///< of the patches, along their normals
    std::vector<Point> normals; ///< of the patches, in space, where the cells need not be cubes
    double longest_edge = 0;
  };
  Shape shape;

  void move_to(const Places &places);

  /// In cells, and within the box.
  Point locate(const Vertex &vertex, const Places &places) const;

  /// No solid has the sleeves, so their part of the areas of the patches and then the pins is added
  /// here.
  void add_sleeve_areas(const std::vector<int> &pins, std::vector<double> &areas) const;
  /// Whether the facets or patches have stretched or shrunk too far to go on with.
  bool is_worn() const;

  /// How far the patches' centres are from where they were, at the most, in cells.
  double find_farthest_move(const std::vector<Point> &centers) const;

  const Point &normal_of(int patch) const { return shape.normals[patch]; }
  /// A patch's mobility along its normal, over the greatest in any direction.
  double find_normal_share(int patch) const;
  /// In cells. It is outwards, and as long as the facet is large.
  Point area_of(const std::array<int, 3> &corners) const;
  /// The shortest way from one place to another, both in cells, round periodic axes too.
  Point way_between(const Point &from, const Point &to) const {
    Point way = to - from;
    for (int d = 0; d < 3; ++d)
      if (domain.periodic[d])
        way[d] -= domain.finest_cells(d) * std::rint(way[d] / domain.finest_cells(d));
    return way;
  }
  Point to_cells(const Point &x) const;

private:
  /// The edges that have one facet, among those between chosen vertices, each with its patch. In 2D
  /// an edge is a vertex, paired with -1 for the way it runs.
  using Edges = std::map<std::pair<int, int>, int>;
  void note_free_edges(const std::array<int, 3> &corners, int patch,
                       const std::function<bool(int)> &is_chosen, Edges &edges) const;

  void cut_faces(int solid, const std::vector<Point> &places);
  void add_sleeve(int solid, int end, std::size_t first_facet); // in skin_sleeves.cc
  void connect_patches();
  void add_skirts(int side);
  void add_samples();

  std::vector<double> sizes_at_start;
};

/// Gathers a skin's facets into patches, given its vertices. Returns the patch of each.
std::vector<int> gather_patches(const Skin &skin);

} // namespace immersa
