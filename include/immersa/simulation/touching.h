#pragma once

#include <immersa/solid/model.h>

namespace immersa {

struct System;

// There is no contact model. A kernel keeps surfaces a cell or two apart by its width, but with a
// sharp coupling they meet, and may then stick or overlap.

/// Whether two elastic pieces start a few cells apart, as a valve's leaflets do.
bool start_with_a_narrow_gap(const std::vector<SolidOutline> &solids, const Point &cell_widths);

/// Looks for surfaces that have met. Collective.
class TouchWatch {
public:
  explicit TouchWatch(const System &system);

  /// To call after each step; it looks every so often and at the last. Returns a warning, once.
  std::optional<std::string> check(const System &system, bool is_last);

private:
  struct Node {
    int body, index;
    Point start; ///< in cells
  };
  std::vector<Node> nodes;
  bool is_active = false;
};

} // namespace immersa
