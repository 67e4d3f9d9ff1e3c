#pragma once

#include <map>
#include <string>
#include <vector>

namespace immersa {

/// The results of a study, a row a run.
class StudyTable {
public:
  struct Row {
    std::vector<std::string> values; ///< of the varied keys
    std::string status;
    std::vector<std::pair<std::string, double>> figures;
    std::string folder;
    std::string message;
  };

  explicit StudyTable(std::vector<std::string> varied_keys) : keys(std::move(varied_keys)) {}

  void add(Row row);
  std::string to_csv() const;

  /// Aligned for a screen, with shorter titles and fewer digits.
  std::string to_text() const;

private:
  std::vector<std::string> keys;
  std::vector<std::string> columns;
  std::vector<Row> rows;
};

} // namespace immersa
