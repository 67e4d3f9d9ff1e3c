#include <immersa/base/text.h>
#include <immersa/output/escape.h>
#include <immersa/output/statistics.h>

#include <unordered_map>

namespace immersa {

void Statistics::rewind(double time) {
  const std::string text = folder.read(file_name);
  columns.clear();
  latest = -1;
  std::size_t kept = 0;
  for (auto end = text.find('\n'); end != std::string::npos; end = text.find('\n', kept)) {
    if (kept == 0)
      columns = split_csv(text.substr(0, end));
    else if (const double row_time = std::strtod(&text[kept], nullptr);
             row_time > latest && row_time <= time)
      latest = row_time;
    else
      break;
    kept = end + 1;
  }
  if (kept < text.size())
    folder.write(file_name, text.substr(0, kept));
}

void Statistics::add(const std::vector<std::pair<std::string, double>> &figures) {
  const std::size_t n_old = columns.size();
  std::unordered_map<std::string, std::size_t> column_of;
  for (std::size_t i = 0; i < n_old; ++i)
    column_of[columns[i]] = i;
  std::vector<std::string> cells(n_old + figures.size());
  for (const auto &[name, value] : figures) {
    const auto [at, is_new] = column_of.emplace(csv_text(name), columns.size());
    if (is_new)
      columns.push_back(at->first);
    cells[at->second] = exact_text(value);
  }
  cells.resize(columns.size());

  if (columns.size() > n_old) {
    const std::string old = n_old > 0 ? folder.read(file_name) : "";
    const std::string padding(columns.size() - n_old, ',');
    folder.write(file_name, join(columns, ",") + "\n" +
                                replace_all(old.substr(old.find('\n') + 1), "\n", padding + "\n"));
  }
  folder.comm.on_root([&] { append_to_file(folder.path / file_name, join(cells, ",") + "\n"); });
  latest = figures.front().second;
}

} // namespace immersa
