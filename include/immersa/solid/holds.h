#pragma once

#include <immersa/solid/forces/tether.h>

namespace immersa {

/// The components of a solid's nodes that exact tethers keep on their paths. Collective throughout.
class Holds {
public:
  /// The arguments must outlive this object.
  Holds(const SolidPartition &partition, const std::vector<Tether> &all_tethers);

  NodalValues traction; ///< the reactions of the last step, for each area that is held

  /// Not collective.
  bool is_held(std::size_t i) const { return areas[i] > 0; }
  double area(std::size_t i) const { return areas[i]; }
  std::vector<bool> list_held() const;
  /// The same for those alone that a side of the box holds.
  std::vector<bool> list_held_by_walls() const;

  /// Where tethers meet, a node goes to the mean of their targets.
  const NodalValues &find_targets(double time);
  /// Puts the held components where they belong.
  void hold(double time, NodalValues &displacement);
  /// Sets the tractions that balance a complete net force. Not collective.
  void note_reactions(const NodalValues &force);

private:
  NodalValues sum_areas(bool only_walls) const;

  const SolidPartition &part;
  const std::vector<Tether> &tethers;
  NodalValues areas, targets;
  bool moves;
};

} // namespace immersa
