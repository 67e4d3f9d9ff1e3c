#pragma once

#include <immersa/output/folder.h>

namespace immersa {

/// statistics.csv: a header and a row for each time. Collective throughout.
class Statistics {
public:
  static constexpr const char *file_name = "statistics.csv";

  /// `output_folder` must outlive this object.
  explicit Statistics(OutputFolder &output_folder) : folder(output_folder) {}

  /// Takes up the folder's file, without the rows after a time or a row that was cut short.
  void rewind(double time);

  /// The first figure is the time. If a resumed case has new figures, they become new columns.
  void add(const std::vector<std::pair<std::string, double>> &figures);

  /// Negative if there is no row.
  double last_time() const { return latest; }

private:
  OutputFolder &folder;
  std::vector<std::string> columns; ///< quoted
  double latest = -1;
};

} // namespace immersa
