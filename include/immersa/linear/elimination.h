#pragma once

#include <immersa/linear/cell_matrix.h>

namespace immersa {

/// The order in which a rank eliminates its own unknowns, as a tree of dense fronts (Duff and Reid
/// 1983). Unknowns that are shared come last, and are not eliminated.
struct Elimination {
  /// METIS finds the order. Not collective.
  Elimination(const CellPattern &pattern, const std::vector<bool> &is_shared);

  struct Front {
    int first = 0, n_pivots = 0; ///< the places that it eliminates
    std::vector<int> border;     ///< the later places that they are coupled to, sorted
    std::vector<int> cells;      ///< those whose first place is one of its pivots
    int n_children = 0;

    int size() const { return n_pivots + border.size(); }
  };

  /// Each comes straight after its descendants. The last has no pivots, and all shared places as
  /// its border.
  std::vector<Front> fronts;

  std::vector<int> entry_at; ///< by place
  std::vector<int> place_of; ///< by entry; -1 if it is no unknown
};

} // namespace immersa
