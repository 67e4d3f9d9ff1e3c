#pragma once

#include <immersa/coupling/surface/skin.h>

namespace immersa {

/// For each sample, whether it meets another skin or lies flat against a wall. `references` is
/// where the samples are in the solids' reference configurations. Collective.
std::vector<bool> find_meetings(const Skin &skin, const std::vector<Point> &references,
                                const BoxSides &sides, const Communicator &comm);

/// What follows from skins that lie near each other, or near a side of the box.
struct Crowding {
  /// The samples around the places where two skins meet. A patch that straddles such a place cannot
  /// hold the jump of the pressure there, and its slip would let a jet pass. So each of these
  /// samples is pinned to the fluid by itself, in all directions.
  std::vector<int> pins;
  /// For each patch: how many times a lone surface's share of the fluid's inertia it asks for.
  std::vector<double> weights;
  std::vector<Point> centers; ///< of the patches, when these were found

  /// Collective.
  static Crowding survey(const Skin &skin, const std::vector<Point> &references,
                         const BoxSides &sides, const Communicator &comm);

  template <typename Self, typename Function>
  static void for_each_member(Self &self, const Function &f) {
    f("pins", self.pins);
    f("weights", self.weights);
    f("centers", self.centers);
  }
};

} // namespace immersa
