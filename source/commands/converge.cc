#include <immersa/commands/converge.h>

#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/commands/inner_run.h>
#include <immersa/commands/summary.h>
#include <immersa/input/symbols.h>
#include <immersa/output/checkpoints.h>
#include <immersa/output/escape.h>
#include <immersa/output/extrapolation.h>

namespace immersa {

namespace {

constexpr const char *table_file = "convergence.csv";
constexpr std::array<const char *, 3> run_names{"run coarse", "run medium", "run fine"};

bool contains(const std::string &text, const char *part) {
  return text.find(part) != std::string::npos;
}

bool is_answer(const std::string &name) {
  const std::array parts{".probes.",     ".meters.",      ".cavities.", ".surfaces.",
                         ".fluid_force", ".fluid_torque", ".force."};
  const bool is_of_beat = name.compare(0, 6, "beats.") == 0 && !contains(name, ".completed");
  return is_of_beat || std::any_of(parts.begin(), parts.end(),
                                   [&](const char *part) { return contains(name, part); });
}

/// A vector's components go by its name.
std::string name_whole(const std::string &name) {
  const std::size_t dot = name.rfind('.');
  return dot + 2 == name.size() ? name.substr(0, dot) : name;
}

struct Row {
  std::string figure;
  std::array<double, 3> values;
  Extrapolation result;
};

/// A figure that is nothing but round-off is judged by a millionth of what the flow could give it.
double find_least_scale(const std::string &name, double speed, const FluidSettings &fluid) {
  const double area = std::pow(fluid.domain.min_h(), fluid.domain.dim - 1),
               pressure = fluid.density * speed * speed;
  for (const auto &[part, size] : {std::pair{".velocity", speed},
                                   {"flow_rate", speed * area},
                                   {"pressure", pressure},
                                   {"force", pressure * area}})
    if (contains(name, part))
      return 1e-6 * size;
  return 0;
}

std::vector<Row> compare(const FluidSettings &fluid, const std::array<double, 3> &widths,
                         const std::array<Figures, 3> &summaries) {
  std::map<std::string, std::array<double, 3>> values;
  std::map<std::string, double> scales;
  for (int run = 0; run < 3; ++run)
    for (const auto &[name, value] : flatten(summaries[run])) {
      values.emplace(name, std::array{std::nan(""), std::nan(""), std::nan("")})
          .first->second[run] = value;
      scales[name_whole(name)] = std::max(scales[name_whole(name)], std::abs(value));
    }
  std::vector<Row> rows;
  for (const auto &[name, value] : flatten(summaries[2]))
    if (is_answer(name) && scales[name_whole(name)] > 0)
      rows.push_back(
          {name, values[name],
           extrapolate(widths, values[name],
                       std::max(scales[name_whole(name)],
                                find_least_scale(name, values["fluid.max_speed"][2], fluid)))});
  return rows;
}

const char *describe(const Extrapolation &result) {
  return std::array{"converges", "settled", "does not converge yet"}[int(result.verdict)];
}

std::string to_csv(const std::array<double, 3> &widths, const std::vector<Row> &rows) {
  const auto cell = [](const std::optional<double> &value) {
    return "," + (value ? exact_text(*value) : "");
  };
  std::string text = "figure,coarse,medium,fine,order,extrapolated,error,verdict\n";
  text += concat("cell width", cell(widths[0]), cell(widths[1]), cell(widths[2]), ",,,,\n");
  for (const auto &[figure, values, result] : rows)
    text += concat(csv_text(figure), cell(values[0]), cell(values[1]), cell(values[2]),
                   cell(result.order), cell(result.limit), cell(result.error), ",",
                   describe(result), "\n");
  return text;
}

void print(const std::vector<Row> &rows, Console &console) {
  for (const auto &[figure, values, result] : rows) {
    std::string line = concat(figure, " = ", rounded(values[2], 6));
    if (result.error)
      line += " +- " + rounded(*result.error, 2);
    if (result.order && result.limit)
      line += concat(", order ", rounded(*result.order, 2), ", extrapolated ",
                     rounded(*result.limit, 6));
    else
      line += concat(", ", describe(result), ", after ", rounded(values[0], 6), " and ",
                     rounded(values[1], 6));
    console.say(line);
  }
  const auto n_unknown =
      std::count_if(rows.begin(), rows.end(), [](const Row &row) { return !row.result.error; });
  if (n_unknown > 0)
    console.warn(concat(n_unknown, " of ", rows.size(),
                        " figures do not converge yet, and have no error bar. Go finer, as with "
                        "--set Resolution=1.5"));
}

class Convergence {
public:
  Convergence(const Options &all_options, const Communicator &communicator, Console &user,
              const StopRequest &stop_request)
      : options(all_options), comm(communicator), console(user), stop(stop_request) {
    const double finest =
        read_case(comm, options.target, options.overrides)->file.root().symbols().resolution;
    for (int run = 0; run < 3; ++run) {
      resolutions[run] = finest / std::pow(options.ratio, 2 - run);
      try {
        inspect(run, read(run)->problem);
      } catch (const InputError &error) {
        throw InputError(concat("at Resolution = ", resolutions[run], ": ", error.what()));
      }
    }
    if (std::min(widths[0] / widths[1], widths[1] / widths[2]) < 1.1)
      throw InputError("the fluid has too few cells to be made coarser twice. Start from a finer "
                       "mesh, as with --set Resolution=2");
  }

  bool run() {
    OutputFolder folder(comm, options.output);
    if (!options.resume || folder.read(table_file).empty())
      make_room(folder, options, console, {table_file});
    folder.write(table_file, to_csv(widths, {}));
    std::array<Figures, 3> summaries;
    std::unique_ptr<Case> input;
    for (int run = 0; run < 3; ++run) {
      const std::string name = run_names[run];
      console.say(concat("Run ", run + 1, " of 3: Resolution = ", rounded(resolutions[run]),
                         ", cells of width ", rounded(widths[run])));
      input = read(run);
      if (input->file.matches(folder.read(name + "/" + parameters_file)))
        input = read(run, find_earlier_choices(comm, folder.path / name));
      summaries[run] = obtain_run(folder, name, *input, run_case, options, console, stop);
      if (!has_finished(summaries[run])) {
        console.warn(summaries[run]["status"] == "stopped"
                         ? "the runs were stopped; continue with --resume"
                         : "there are no error bars, since a run failed. If it was too coarse, "
                           "raise the Resolution or lower the --ratio");
        return false;
      }
    }
    const std::vector<Row> rows = compare(input->problem.fluid, widths, summaries);
    folder.write(table_file, to_csv(widths, rows));
    print(rows, console);
    for (const auto &[solid, counts] : nodes)
      if (counts[0] >= counts[1] || counts[1] >= counts[2])
        console.warn(concat("solid ", quote(solid), " had ", counts[0], ", ", counts[1], " and ",
                            counts[2], " nodes, so the bars leave out the error of its own mesh"));
    console.say("The table is in " + (folder.path / table_file).string());
    return true;
  }

private:
  std::unique_ptr<Case> read(int run, const EarlierChoices &earlier = {}) const {
    std::vector<std::string> overrides = options.overrides;
    overrides.push_back("Resolution=" + exact_text(resolutions[run]));
    return read_case(comm, options.target, overrides, true, earlier);
  }

  void inspect(int run, const Problem &problem) {
    const Domain &domain = problem.fluid.domain;
    const Point h = domain.h();
    widths[run] = domain.dim == 2 ? std::sqrt(h[0] * h[1]) : std::cbrt(h[0] * h[1] * h[2]);
    for (const SolidModel &solid : problem.solids)
      nodes[solid.name()][run] = solid.n_nodes;
    if (run > 0 && !problem.solids.empty() && problem.coupling.name != method)
      throw InputError("Coupling/Method = auto takes another method than in a coarser run; set it");
    method = problem.coupling.name;
  }

  const Options &options;
  Communicator comm;
  Console &console;
  const StopRequest &stop;
  std::array<double, 3> resolutions{}, widths{};
  std::map<std::string, std::array<std::size_t, 3>> nodes;
  std::string method;
};

} // namespace

bool run_convergence(const Options &options, const Communicator &comm, Console &console,
                     const StopRequest &stop) {
  return Convergence(options, comm, console, stop).run();
}

} // namespace immersa
