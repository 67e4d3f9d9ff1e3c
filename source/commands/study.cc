#include <immersa/base/text.h>
#include <immersa/commands/inner_run.h>
#include <immersa/commands/static.h>
#include <immersa/commands/study.h>
#include <immersa/commands/study_table.h>
#include <immersa/input/text_file.h>
#include <immersa/output/checkpoints.h>
#include <immersa/output/escape.h>

namespace immersa {

namespace {

using Strings = std::vector<std::string>;
constexpr std::size_t max_runs = 10000;
constexpr const char *table_file = "study.csv";

/// Splits at single '|', so that a value may still hold the '||' of a condition.
Strings split_values(const std::string &text) {
  Strings values = split(replace_all(text, "||", "\n"), '|');
  for (std::string &value : values)
    value = replace_all(value, "\n", "||");
  return values;
}

std::string folder_name(Strings values) {
  std::transform(values.begin(), values.end(), values.begin(), file_name_part);
  const std::string name = replace_all(join(values, "+"), "%2E", ".");
  return "run " + (name.size() <= 200 ? name : concat(std::hex, std::hash<std::string>()(name)));
}

class Study {
public:
  Study(const Options &study_options, const Communicator &communicator, Console &user,
        const StopRequest &stop_request)
      : options(study_options), comm(communicator), console(user), stop(stop_request) {
    for (const std::string &variation : options.variations)
      vary(decode_text(variation));
    check_combinations();
  }

  bool run() {
    OutputFolder folder(comm, options.output);
    if (!options.resume || folder.read(table_file).empty())
      make_room(folder, options, console, {table_file});
    StudyTable table(keys);
    folder.write(table_file, table.to_csv());
    std::size_t n_done = 0, n_failed = 0;
    for (const Strings &values : combinations) {
      if (!comm.first_message(stop.reason(0)).empty())
        break;
      console.say(
          concat("Run ", n_done + 1, " of ", combinations.size(), ": ", join(values, ", ")));
      const StudyTable::Row row = run_one(folder, values);
      table.add(row);
      folder.write(table_file, table.to_csv());
      if (row.status == "stopped")
        break;
      ++n_done;
      n_failed += row.status == "failed";
    }
    console.say("\n" + table.to_text() + "\n\nThe table is in " +
                (folder.path / table_file).string());
    if (n_failed > 0)
      console.warn(concat(n_failed, " of ", combinations.size(),
                          " runs failed; the table has their messages"));
    if (n_done < combinations.size())
      console.warn("the study was stopped; continue with --resume");
    return n_done == combinations.size() && n_failed < n_done;
  }

private:
  void vary(const std::string &variation) {
    const auto equals = variation.find('=');
    const std::string key = trim(variation.substr(0, equals)), place = "--vary " + quote(variation);
    const Strings values = split_values(variation.substr(equals + 1));
    if (equals == std::string::npos || std::count(values.begin(), values.end(), "") > 0)
      throw InputError(place + ": expected \"Path/Key=a|b|c\"");
    if (std::set<std::string>(values.begin(), values.end()).size() < values.size() ||
        std::count(keys.begin(), keys.end(), key) > 0)
      throw InputError(place + ": a key or a value is given twice");
    if (combinations.size() * values.size() > max_runs)
      throw InputError(concat(place, ": a study may have ", max_runs, " runs"));
    keys.push_back(key);
    for (const Strings &start : std::exchange(combinations, {}))
      for (const std::string &value : values)
        combinations.emplace_back(start).push_back(value);
  }

  std::unique_ptr<Case> read(const Strings &values, bool needs_fluid = true,
                             const EarlierChoices &earlier = {}) const {
    Strings overrides = options.overrides;
    for (std::size_t k = 0; k < keys.size(); ++k)
      overrides.push_back(keys[k] + "=" + values[k]);
    std::unique_ptr<Case> input = read_case(comm, options.target, overrides, needs_fluid, earlier);
    if (options.static_reference)
      check_static(*input);
    return input;
  }

  /// A value that works in no combination is a mistake. One that only clashes with some others
  /// gives failed rows.
  void check_combinations() const {
    std::map<std::pair<std::size_t, std::string>, std::string> mistake_of;
    for (const Strings &values : combinations) {
      std::string mistake;
      try {
        read(values);
      } catch (const InputError &error) {
        mistake = replace_all(error.what(), "--set '", "'");
      }
      for (std::size_t k = 0; k < keys.size(); ++k)
        if (const auto [at, is_new] = mistake_of.emplace(std::pair(k, values[k]), mistake);
            mistake.empty())
          at->second.clear();
    }
    for (const auto &entry : mistake_of)
      if (!entry.second.empty())
        throw InputError(entry.second);
  }

  StudyTable::Row run_one(OutputFolder &folder, const Strings &values) {
    StudyTable::Row row{values, "failed", {}, folder_name(values), ""};
    try {
      std::unique_ptr<Case> input = read(values);
      if (input->file.matches(folder.read(row.folder + "/" + parameters_file)))
        input = read(values, /*needs_fluid=*/true,
                     find_earlier_choices(comm, folder.path / row.folder));
      Figures summary = obtain_run(folder, row.folder, *input, run_case, options, console, stop);
      row.status = summary["status"];
      row.message = summary.value("message", "");
      if (has_finished(summary)) {
        // The run has let go of its meshes, and may have fitted them to the fluid.
        if (options.static_reference)
          compare(summary,
                  obtain_run(folder, row.folder + "/static", *read(values, /*needs_fluid=*/false),
                             solve_static, options, console, stop),
                  row);
        for (const auto &[name, value] : flatten(summary))
          for (const char *wanted :
               {".probes.", ".meters.", ".cavities.", ".volume_change_percent"})
            if (name.find(wanted) != std::string::npos) {
              row.figures.emplace_back(name, value);
              break;
            }
      }
      row.figures.insert(row.figures.end(),
                         {{"steps", summary["steps"]}, {"seconds", summary["seconds"]["total"]}});
    } catch (const InputError &error) {
      row.message = error.what();
      console.error(row.message);
    }
    return row;
  }

  static void compare(Figures &summary, const Figures &reference, StudyTable::Row &row) {
    if (!has_finished(reference)) {
      row.message = "no static reference: " + reference.value("message", "");
      return;
    }
    for (const auto &solid : summary["solids"].items())
      for (const auto &probe : solid.value()["probes"].items()) {
        const Figures &exact =
            reference["solids"][solid.key()]["probes"][probe.key()]["displacement"];
        double error = 0, size = 0;
        for (std::size_t d = 0; d < exact.size(); ++d) {
          error = std::hypot(error, probe.value()["displacement"][d].get<double>() -
                                        exact[d].get<double>());
          size = std::hypot(size, exact[d].get<double>());
        }
        probe.value()["static_displacement"] = exact;
        if (size > 0)
          probe.value()["error_percent"] = 100 * error / size;
      }
  }

  const Options &options;
  Communicator comm;
  Console &console;
  const StopRequest &stop;
  Strings keys;
  std::vector<Strings> combinations{{}};
};

} // namespace

bool run_study(const Options &options, const Communicator &comm, Console &console,
               const StopRequest &stop) {
  return Study(options, comm, console, stop).run();
}

} // namespace immersa
