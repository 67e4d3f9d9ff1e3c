#pragma once

#include <immersa/coupling/surface/cell_grid.h>
#include <immersa/coupling/surface/surface_coupling.h>

#include <unordered_set>

namespace immersa {

/// The skins around some points, for reading the flow on one side of them. Points and lengths are
/// in space. Nothing here is collective.
class Surroundings {
public:
  /// Only the given points may be asked about. The coupling must outlive this object.
  Surroundings(const SurfaceCoupling &coupling, const std::vector<Point> &points);

  /// The pressure at a point is near + slope * (near - far) + jump, with the fluid's at two places.
  struct Extrapolation {
    Point near, far;
    double slope = 0, jump = 0;
  };
  /// The fluid's pressure is continuous, so around the cells that a skin cuts it is a blend of both
  /// sides, and overshoots. Each side's own is extrapolated from beyond them. For a point on a
  /// skin, `outwards` says which side is meant.
  Extrapolation plan_pressure(const Point &point, const std::optional<Point> &outwards = {}) const;

  /// Whether the fluid's pressure at a vertex of its mesh is such a blend.
  bool is_blended(const Point &vertex) const;
  /// How many times `step` one can go from a point on a skin before another is in the way.
  double find_clearance(const Point &point, const Point &step, double most) const;
  /// The traction along a solid's skin with which the fluid on both sides pulls it. It is a mean
  /// over the patches around a point, since a single one is noisy.
  Point find_shear(const Point &point, const Point &normal, int solid) const;

private:
  bool is_clear(const Point &cells) const;
  double find_way(const Point &from, const Point &direction, double most) const;
  std::optional<Extrapolation> look_along(const Point &from, const Point &direction) const;
  int patch_of(int sample) const { return skin.facets[skin.samples[samples[sample]].facet].patch; }
  Point to_space(const Point &cells) const;

  const Skin &skin;
  const std::vector<double> &pressures;
  std::vector<Point> shears;
  /// Near the points. Of a patch's many small facets, one stands for those around it.
  std::vector<int> samples;
  std::vector<double> areas;
  std::vector<Point> places, normals;
  std::optional<CellGrid> grid;
  std::unordered_set<Key> blended;
};

/// Collective. Each side's own pressure at points that all ranks name alike; or with `are_own`,
/// that each names for itself. `skins` may be null, and `outwards` empty.
std::vector<double> sample_pressure(const Fluid &fluid, const SurfaceCoupling *skins,
                                    const std::vector<Point> &points, bool are_own = false,
                                    const std::vector<Point> &outwards = {});

/// Collective. compute_pressure(), with each vertex given that of its own side.
Field compute_own_pressure(const Fluid &fluid, const SurfaceCoupling *skins);

} // namespace immersa
