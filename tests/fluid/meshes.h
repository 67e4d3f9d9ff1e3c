#pragma once

#include "support.h"

#include <immersa/fluid/mesh/refinement.h>

namespace immersa {

inline Overrides odd_box(int dim, int levels) {
  return {dim == 2 ? "Fluid/Mesh/Corners=0,0;2.6,0.7" : "Fluid/Mesh/Corners=0,0,0;2.6,0.7,1",
          dim == 2 ? "Fluid/Mesh/Cells=17,6" : "Fluid/Mesh/Cells=10,4,3",
          concat("Fluid/Mesh/Refinement levels=", levels)};
}

/// Refined at a corner of the box and in its middle.
inline Dictionary some_refinement(const Domain &domain, const Communicator &comm = Communicator()) {
  RefinementMarks marks(domain);
  marks.cover({domain.box.lower, domain.box.lower}, 1);
  const Point middle = 0.5 * (domain.box.lower + domain.box.upper);
  marks.cover({middle, middle}, 2);
  return {comm, marks.records()};
}

} // namespace immersa
