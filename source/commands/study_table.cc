#include <immersa/base/text.h>
#include <immersa/commands/console.h>
#include <immersa/commands/study_table.h>
#include <immersa/output/escape.h>

namespace immersa {

namespace {

template <typename Format>
std::string cell(const StudyTable::Row &row, const std::string &column, const Format &format) {
  for (const auto &[name, value] : row.figures)
    if (name == column)
      return format(value);
  return "";
}

std::string short_title(std::string title) {
  for (const auto &[part, brief] : {std::pair{"solids.", ""},
                                    {"probes.", ""},
                                    {"displacement.", ""},
                                    {"volume_change_percent", "volume %"},
                                    {"error_percent", "error %"}})
    title = replace_all(title, part, brief);
  return title;
}

} // namespace

void StudyTable::add(Row row) {
  // A new column goes after its predecessor, so that a failed first run does not upset the order.
  auto place = columns.begin();
  for (const auto &figure : row.figures) {
    const auto known = std::find(columns.begin(), columns.end(), figure.first);
    place = (known != columns.end() ? known : columns.insert(place, figure.first)) + 1;
  }
  rows.push_back(std::move(row));
}

std::string StudyTable::to_csv() const {
  const auto line = [](std::vector<std::string> cells, const std::string &status,
                       const std::vector<std::string> &rest) {
    cells.push_back(status);
    cells.insert(cells.end(), rest.begin(), rest.end());
    std::transform(cells.begin(), cells.end(), cells.begin(), csv_text);
    return join(cells, ",") + "\n";
  };
  std::vector<std::string> rest = columns;
  rest.insert(rest.end(), {"folder", "message"});
  std::string text = line(keys, "status", rest);
  for (const Row &row : rows) {
    rest.clear();
    for (const std::string &column : columns)
      rest.push_back(cell(row, column, exact_text));
    rest.insert(rest.end(), {row.folder, row.message});
    text += line(row.values, row.status, rest);
  }
  return text;
}

std::string StudyTable::to_text() const {
  std::vector<std::string> lines(rows.size() + 1);
  const auto add_column = [&](const std::string &title, const auto &cell_of) {
    std::vector<std::string> cells{title};
    std::size_t width = title.size();
    for (const Row &row : rows)
      width = std::max(width, cells.emplace_back(cell_of(row)).size());
    for (std::size_t i = 0; i < lines.size(); ++i)
      lines[i] += cells[i] + std::string(width + 2 - cells[i].size(), ' ');
  };
  for (std::size_t k = 0; k < keys.size(); ++k)
    add_column(keys[k].substr(keys[k].rfind('/') + 1),
               [&](const Row &row) { return row.values[k]; });
  add_column("status", [](const Row &row) { return row.status; });
  for (const std::string &column : columns)
    if (column.find(".static_displacement.") == std::string::npos)
      add_column(short_title(column), [&](const Row &row) {
        return cell(row, column,
                    [&](double value) { return rounded(value, column == "steps" ? 12 : 4); });
      });
  std::transform(lines.begin(), lines.end(), lines.begin(), trim);
  return join(lines, "\n");
}

} // namespace immersa
