#pragma once

#include <immersa/solid/model.h>

namespace immersa {

/// Whether the static solver keeps a tether as springs. Those on cells, and those of a stabilized
/// solid, only stand in for a constraint.
bool stays_a_spring(const SolidModel &solid, const SolidModel::Tether &tether);

/// The other tethers of a solid, as exact constraints.
class Supports {
public:
  /// Throws InputError if they leave a piece of the solid free to drift or turn. `solid` must
  /// outlive the supports.
  Supports(const SolidModel &solid, double end_time);

  /// The tether that holds a component of a global node, or -1. The first of several wins.
  int holder(int node, int component) const { return holders[3 * std::size_t(node) + component]; }

  /// The held displacement at a `fraction` of the way to the end. It follows the tether's own path
  /// in time, since a turn by 450 degrees is not one by 90, but starts from zero.
  double displacement(int node, int component, double fraction) const;

  /// How far one load step may go from `fraction` without cutting a corner of that path.
  double reach_from(double fraction) const;

private:
  void require_no_drift() const;
  void measure_path();

  const SolidModel &model;
  double end;
  std::vector<int> holders;
  std::vector<double> path_length; ///< at even fractions, in units of the longest safe step
};

} // namespace immersa
