#pragma once

#include <immersa/solid/model.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// What closes one opening of a cavity: a fan from its rim to the rim's centre. A rim that runs
/// along mirrors has a fan for each stretch, whose centre is moved into the mirrors.
class Lid {
public:
  /// `rim` has global nodes. In 3D: start, middle and end of each edge, where a straight edge has
  /// its start for a middle. In 2D: the lid's start and end. `partition` must outlive the lid.
  Lid(const SolidMesh &whole, std::vector<int> rim, const std::vector<SolidModel::Mirror> &mirrors,
      const SolidPartition &partition);

  /// Collective. That of the position vector, in the sense of the cavity's faces.
  double compute_flux(const NodalValues &displacement) const;

private:
  /// The entries of `nodes` from `begin` to before `end`, which lie in one mirror or in none.
  struct Stretch {
    std::size_t begin, end;
    std::vector<SolidModel::Mirror> mirrors; ///< in which its centre lies
  };

  std::vector<Point> locate(const NodalValues &displacement) const;

  const SolidPartition &part;
  std::vector<int> nodes; ///< local, or -1 for those that this rank lacks
  std::vector<Stretch> stretches;
};

std::vector<Lid> make_lids(const SolidMesh &whole, const SolidModel::Cavity &cavity,
                           const SolidPartition &part);

} // namespace immersa
