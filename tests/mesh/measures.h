#pragma once

#include "support.h"

#include <immersa/solid/patch.h>

namespace immersa {

/// The area or the volume of a selection, and its mean x.
inline std::pair<double, double> measure(const SolidMesh &mesh, const Selection &selection) {
  const Patch patch(mesh, selection);
  double size = 0, moment = 0;
  for (std::size_t i = 0; i < patch.samples.size(); ++i) {
    size += patch.samples[i].weight;
    moment += patch.samples[i].weight * patch.positions[i][0];
  }
  return {size, moment / size};
}

inline double size_of_side(const SolidMesh &mesh, const std::string &name) {
  return measure(mesh, {mesh.sides.at(name), {}}).first;
}

} // namespace immersa
