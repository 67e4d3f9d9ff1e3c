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

  /// The pressure at a point is near + slope * (near - far), with the fluid's at two places, plus
  /// `sign` times the jump across a patch.
  struct Extrapolation {
    Point near, far;
    double slope = 0, sign = 0;
    int patch = -1;
  };
  /// The fluid's pressure is continuous, so around the cells that a skin cuts it is a blend of both
  /// sides, and overshoots. Each side's own is extrapolated from beyond them. For a point on a
  /// skin, `outwards` says which side is meant.
  Extrapolation plan_pressure(const Point &point, const std::optional<Point> &outwards = {}) const;

  /// Whether the fluid's pressure at a vertex of its mesh is such a blend.
  bool is_blended(const Point &vertex) const;
  /// How many times `step` one can go from a point on a skin before another is in the way.
  double find_clearance(const Point &point, const Point &step, double most) const;
  /// The patches of a solid around a point, with weights that add up to one. A single patch's shear
  /// is noisy.
  std::map<int, double> weigh_patches(const Point &point, const Point &normal, int solid) const;

private:
  bool is_clear(const Point &cells) const;
  double find_way(const Point &from, const Point &direction, double most) const;
  std::optional<Extrapolation> look_along(const Point &from, const Point &direction) const;
  std::optional<Extrapolation> find_clear_vertex(const Point &from, const Point &direction) const;
  int patch_of(int sample) const { return skin.facets[skin.samples[samples[sample]].facet].patch; }
  Point to_space(const Point &cells) const;

  const Skin &skin;

  /// Near the points. Of a patch's many small facets, one stands for those around it.
  std::vector<int> samples;
  std::vector<double> areas;
  std::vector<Point> places, normals;
  std::optional<CellGrid> grid;
  std::unordered_set<Key> blended;
};

/// Not collective. `skins` may be null.
std::vector<Surroundings::Extrapolation> plan_pressures(const SurfaceCoupling *skins,
                                                        const std::vector<Point> &points);

/// Collective. Each side's own pressure at points that all ranks name alike; or with `are_own`,
/// that each names for itself. `skins` may be null.
std::vector<double> sample_pressure(const Fluid &fluid, const SurfaceCoupling *skins,
                                    const std::vector<Point> &points, bool are_own = false);

/// The same, as planned.
std::vector<double> sample_pressure(const Fluid &fluid, const SurfaceCoupling *skins,
                                    const std::vector<Surroundings::Extrapolation> &plans,
                                    bool are_own);

/// Collective. compute_pressure(), with each vertex given that of its own side.
Field compute_own_pressure(const Fluid &fluid, const SurfaceCoupling *skins);

} // namespace immersa
