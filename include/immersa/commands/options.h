#pragma once

#include <immersa/base/geometry.h>

#include <optional>
#include <string>
#include <vector>

namespace immersa {

/// The command line, checked.
struct Options {
  std::string command =
      "run";          ///< or check, static, study, converge, report, parameters, help, version
  std::string target; ///< the case file, or the folder to report on
  std::vector<std::string> overrides;
  std::vector<std::string> variations;
  std::string output;
  double ratio = 1.5; ///< of the cell widths in a convergence study
  bool static_reference = false;
  bool resume = false;
  bool overwrite = false;
  bool quiet = false;
  double wall_time = infinity; ///< seconds
};

/// Throws InputError.
Options parse_options(const std::vector<std::string> &arguments);

std::string usage();

} // namespace immersa
