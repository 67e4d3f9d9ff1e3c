#pragma once

#include <immersa/solid/lid.h>
#include <immersa/solid/patch.h>

namespace immersa {

/// The volume that some faces of a solid enclose. Each opening is closed by a lid from its rim to
/// the rim's centre, so the inside of a tube or a ventricle has one too. Where mirrors cut the
/// faces, they close the cavity, and it has its share of the whole body's volume.
class Cavity {
public:
  /// `partition` must outlive the cavity.
  Cavity(const SolidMesh &whole, const SolidModel::Cavity &cavity, const SolidPartition &partition);

  /// Collective.
  double compute_volume(const NodalValues &displacement) const;

  bool is_closed() const { return lids.empty(); }

  /// The ellipsoid, or in 2D the ellipse, that has the same second moments for each volume.
  struct Outline {
    Point center;
    std::vector<double> semi_axes; ///< the longest first
  };
  /// Collective. For one that is closed.
  Outline compute_outline(const NodalValues &displacement) const;

private:
  const SolidPartition &part;
  Patch patch;
  std::vector<Lid> lids;
};

/// Those of a model, in its order.
std::vector<Cavity> make_cavities(const SolidModel &model, const SolidPartition &part);

} // namespace immersa
