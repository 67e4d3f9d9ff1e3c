#pragma once

#include <immersa/solid/model.h>
#include <immersa/solid/patch.h>

namespace immersa {

/// The volume that some faces of a solid enclose. Each opening is closed by a lid from its rim to
/// the rim's centre, so the inside of a tube or a ventricle has one too.
class Cavity {
public:
  /// `partition` must outlive the cavity.
  Cavity(const SolidMesh &whole, const Selection &faces, const SolidPartition &partition);

  /// Collective.
  double compute_volume(const NodalValues &displacement) const;

  bool is_closed() const { return rims.empty(); }

  /// The ellipsoid, or in 2D the ellipse, that has the same second moments for each volume.
  struct Outline {
    Point center;
    std::vector<double> semi_axes; ///< the longest first
  };
  /// Collective. For one that is closed.
  Outline compute_outline(const NodalValues &displacement) const;

private:
  /// Local nodes, or -1 for those that this rank lacks. In 3D: start, middle and end of each edge
  /// of the rim, where a straight edge has its start for a middle. In 2D: a lid's start and end.
  using Rim = std::vector<int>;

  const SolidPartition &part;
  Patch patch;
  std::vector<Rim> rims;
};

/// Those of a model, in its order.
std::vector<Cavity> make_cavities(const SolidModel &model, const SolidPartition &part);

} // namespace immersa
