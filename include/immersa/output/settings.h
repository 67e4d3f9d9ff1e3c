#pragma once

#include <immersa/problem/problem.h>

namespace immersa {

struct SampleLine {
  std::string name;
  std::vector<Point> points;
};

/// What a run records, and how often.
struct OutputSettings {
  double field_interval = 0;      ///< simulated time; 0 for none
  double statistics_interval = 0; ///< simulated time; 0 for every step
  double checkpoint_interval = 0; ///< wall seconds; 0 for only at the end or a stop
  std::vector<SampleLine> lines;
};

/// Reads `Output`, and the lines in `Fluid`.
OutputSettings read_output(const Section &root, const Problem &problem);

} // namespace immersa
