#pragma once

#include <immersa/solid/partition.h>
#include <immersa/solid/scales.h>

namespace immersa {

/// Lets a film of fluid between two surfaces drain and fill, when it is too thin for the mesh.
///
/// Both solids then pin the velocity in the cells that hold the film, and it could neither close
/// nor open. So the fluid may slip along the surface, through the layer of the solid under the
/// film, as fast as Reynolds' equation lets it flow through the film itself. With f the force
/// density along the surface,
///
///     mass z' = f - z / mobility,
///
/// and z is added to the solid's velocity. A thin solid has such a slip everywhere, for another
/// reason; see find_kink_slips(). Nothing is collective but construction.
class Drainage {
public:
  // In cells.
  static constexpr double max_gap = 2; ///< below which two surfaces may pin all cells between them
  static constexpr double depth = 1;   ///< of the layer

  /// A local node under a film.
  struct Opening {
    int node;
    double gap;
    Point normal;
  };

  /// How far the subscales stay open under a film that is so many cells wide, from 0 to 1.
  static double find_openness(double cells);

  /// The partition must outlive this object.
  Drainage(const SolidPartition &partition, const SolidScales &scales);

  NodalValues state;             ///< z
  std::vector<Opening> openings; ///< for the next step

  /// The complete nodal forces on the fluid, for the next step.
  void load(const NodalValues &nodal_force);

  /// This rank's part of the forces' work on the slip, and of what is lost of that.
  struct Energies {
    double work = 0, lost = 0;
  };

  struct Slip {
    int node;
    double mobility;
    Point normal;
  };

  /// Those under the openings.
  std::vector<Slip> list_slips() const;

  /// Takes a step, and adds to `velocities`, which are those before and after it side by side at
  /// each node.
  Energies advance(double dt, const std::vector<Slip> &slips, NodalValues &velocities);

  /// This rank's part.
  double compute_kinetic_energy() const;

private:
  double find_mobility(double gap) const;

  const SolidPartition &part;
  double h, viscosity;
  std::vector<double> volumes;
  double mass; ///< for each volume
  NodalValues force;
};

} // namespace immersa
