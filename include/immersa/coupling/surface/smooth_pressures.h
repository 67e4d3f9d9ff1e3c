#pragma once

#include <immersa/coupling/surface/skin.h>

namespace immersa {

/// A few broad hat functions on each sheet of a skin, which add up to one. Springs are soft for
/// smooth loads, and a blood pressure is little else, so the hats' amplitudes are solved for
/// exactly. Nothing here is collective.
class SmoothPressures {
public:
  /// `may_go_without` marks the sheets whose uniform pressure is known to do nothing. Such a sheet
  /// gets no hat if it is too small for two. No hat reaches across the samples that `is_meeting`
  /// marks, since the pressure may jump where another skin meets this one.
  SmoothPressures(const Skin &skin, const std::vector<bool> &may_go_without,
                  const std::vector<bool> &is_meeting);

  int size() const { return sheets.size(); }
  std::vector<int> sheets; ///< of each hat

  /// The pressure on each patch.
  std::vector<double> expand(const std::vector<double> &amplitudes) const;
  /// The transpose: for each hat, the sum of its values times those of the patches.
  std::vector<double> weigh(const std::vector<double> &of_patches) const;
  /// For each pair of hats, the sum of their products times the patches' areas.
  std::vector<double> compute_overlaps(const std::vector<double> &areas) const;

private:
  struct Term {
    int hat;
    double value;
  };
  std::vector<std::vector<Term>> terms; ///< of each patch
};

} // namespace immersa
