#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/commands/options.h>

#include <boost/program_options.hpp>
#include <filesystem>

namespace immersa {

namespace {

namespace po = boost::program_options;
using Strings = std::vector<std::string>;

po::options_description describe_options() {
  po::options_description options("Options", 100);
  auto add = options.add_options();
  add("set", po::value<Strings>()->value_name("\"Path/Key=value\""),
      "override a key of the case; repeatable");
  add("output", po::value<std::string>()->value_name("DIR"),
      "where to write; default output/<case name>");
  add("resume", "continue from the last checkpoint in DIR, if there is one");
  add("overwrite", "replace an earlier run in DIR instead of moving it to DIR.1, DIR.2, ...");
  add("wall-time", po::value<std::string>()->value_name("LIMIT"),
      "checkpoint and stop before this many seconds, or H:MM:SS, have passed");
  add("vary", po::value<Strings>()->value_name("\"Path/Key=a|b|c\""),
      "study: the values of one key; repeatable");
  add("reference", po::value<std::string>()->value_name("static"),
      "study: add each probe's error against the static solution");
  add("ratio", po::value<double>()->value_name("R"),
      "converge: how much coarser each run is than the next; default 1.5");
  add("quiet", "print only warnings and errors");
  add("help,h", "print this text");
  add("version", "print the version");
  return options;
}

double parse_duration(const std::string &text) {
  const Strings parts = split(text, ':');
  double seconds = 0;
  for (const std::string &part : parts) {
    char *end = nullptr;
    const double value = std::strtod(part.c_str(), &end);
    seconds = part.empty() || *end != 0 || value < 0 ? std::nan("") : 60 * seconds + value;
  }
  if (!(seconds > 0) || (parts.size() != 1 && parts.size() != 3))
    throw InputError("--wall-time " + quote(text) + ": expected seconds, or H:MM:SS");
  return seconds;
}

po::variables_map parse(const Strings &arguments) {
  po::options_description all = describe_options();
  Strings names;
  for (const auto &option : all.options())
    names.push_back("--" + option->long_name());
  all.add_options()("words", po::value<Strings>());
  po::variables_map values;
  try {
    po::store(
        po::command_line_parser(arguments)
            .options(all)
            .positional(po::positional_options_description().add("words", -1))
            .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
            .run(),
        values);
  } catch (const po::unknown_option &error) {
    throw InputError("unknown option " + quote(error.get_option_name()) + "; " +
                     suggest(error.get_option_name(), names));
  } catch (const po::error &error) {
    throw InputError(std::string(error.what()) + "; see immersa --help");
  }
  return values;
}

void read_words(Strings words, Options &options) {
  const Strings commands{"run", "check", "static", "study", "converge", "report", "parameters"};
  if (!words.empty() && std::count(commands.begin(), commands.end(), words[0]) > 0) {
    options.command = words[0];
    words.erase(words.begin());
  } else if (words.size() > 1 && words[0].find('.') == std::string::npos)
    throw InputError("unknown command " + quote(words[0]) + "; " + suggest(words[0], commands));

  const std::size_t expected = options.command == "parameters" ? 0 : 1;
  if (words.size() < expected)
    throw InputError(concat("name a ", options.command == "report" ? "folder" : "case file",
                            "; see immersa --help"));
  if (words.size() > expected)
    throw InputError("unexpected argument " + quote(words[expected]) +
                     "; put quotes around values that have spaces");
  options.target = expected > 0 ? words[0] : "";
}

} // namespace

Options parse_options(const std::vector<std::string> &arguments) {
  const po::variables_map values = parse(arguments);
  const auto has = [&](const char *name) { return values.count(name) > 0; };
  const auto list = [&](const char *name) {
    return has(name) ? values[name].as<Strings>() : Strings();
  };
  Options options;
  if (has("help") || has("version")) {
    options.command = has("help") ? "help" : "version";
    return options;
  }
  read_words(list("words"), options);
  options.overrides = list("set");
  options.variations = list("vary");
  options.resume = has("resume");
  options.overwrite = has("overwrite");
  options.quiet = has("quiet");
  options.static_reference = has("reference");
  options.output = has("output")
                       ? values["output"].as<std::string>()
                       : ("output" / std::filesystem::path(options.target).stem()).string();
  if (has("wall-time"))
    options.wall_time = parse_duration(values["wall-time"].as<std::string>());

  if (has("ratio"))
    options.ratio = values["ratio"].as<double>();
  if (has("ratio") &&
      (options.command != "converge" || !(options.ratio >= 1.2 && options.ratio <= 4)))
    throw InputError("--ratio belongs to 'immersa converge', and must be from 1.2 to 4");
  if (options.output.empty())
    throw InputError("--output needs the name of a folder");
  if (options.resume && options.overwrite)
    throw InputError("--resume and --overwrite exclude each other");
  if (has("reference") && canonical(values["reference"].as<std::string>()) != "static")
    throw InputError("--reference accepts only 'static'");
  if (options.command != "study" && (has("vary") || has("reference")))
    throw InputError("--vary and --reference belong to 'immersa study'");
  if (options.command == "study" && !has("vary"))
    throw InputError("a study needs at least one --vary \"Path/Key=a|b|c\"");
  return options;
}

std::string usage() {
  return concat(
      "Immersa: fluid-structure interaction with soft, incompressible solids.\n\n"
      "  immersa [run] CASE.prm   simulate; also under mpirun\n"
      "  immersa check CASE.prm   validate, and print sizes, step and memory\n"
      "  immersa static CASE.prm  the solids' equilibrium under the loads at End time\n"
      "  immersa study CASE.prm --vary \"Path/Key=a|b|c\"   run every combination\n"
      "  immersa converge CASE.prm   three resolutions, and an error bar for each figure\n"
      "  immersa report DIR       figures for a run or a study, in DIR/report.html\n"
      "  immersa parameters       every parameter, its default and its meaning\n\n",
      describe_options(), "\nExit status: 0 done, 1 the run failed or was stopped, 2 bad input.\n");
}

} // namespace immersa
