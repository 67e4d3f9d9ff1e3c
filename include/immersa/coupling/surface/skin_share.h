#pragma once

#include <immersa/coupling/surface/skin.h>
#include <immersa/fluid/mesh/mesh.h>

namespace immersa {

/// The facets and skirts of a skin that one rank measures the fluid on. The shares are even and
/// compact, and lie where each rank has other work as far as that allows.
struct SkinShare {
  /// Collective. With `follows_solids` they keep to the ranks' parts of the solids, and else to
  /// those of the fluid.
  SkinShare(const Skin &skin, const FluidMesh &mesh, bool follows_solids);

  std::vector<int> vertices;               ///< the skin's, that are needed
  std::vector<std::array<int, 3>> corners; ///< among those, of each facet or skirt
  std::vector<int> patches;                ///< of the same

  struct Sample {
    int number, patch;
    double share;
  };
  std::vector<Sample> samples;
  std::vector<int> places; ///< of the skin's samples among these, or -1
};

} // namespace immersa
