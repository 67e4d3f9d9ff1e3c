#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/prm_syntax.h>
#include <immersa/input/text_file.h>

namespace immersa {

namespace {

Block &open_block(Block &parent, const std::string &title, const std::string &place) {
  const auto [kind, name] = split_title(title);
  for (Block &block : parent.blocks) {
    const std::string &other = block.title; // its end rules out most, and cheaply
    if (other.size() > name.size() &&
        other.compare(other.size() - name.size(), name.size(), name) == 0 &&
        split_title(other).second == name && canonical(split_title(other).first) == canonical(kind))
      return block;
  }
  if (parent.blocks.size() == max_subsections)
    throw InputError(
        concat(place, ": at most ", max_subsections, " subsections may stand side by side"));
  return parent.blocks.emplace_back(Block{title, place, {}, {}});
}

Statement *find_statement(Block &block, const std::string &key) {
  // Constants are the user's own words, and R is not r.
  const bool exact = canonical(block.title) == "constants";
  const std::string wanted = canonical(key);
  for (Statement &statement : block.statements)
    if (exact ? statement.key == key : canonical(statement.key) == wanted)
      return &statement;
  return nullptr;
}

/// The line up to its comment, in which "\#" is a plain '#'.
std::string strip_comment(const std::string &line) {
  auto at = line.find('#');
  while (at != std::string::npos && at > 0 && line[at - 1] == '\\')
    at = line.find('#', at + 1);
  return trim(replace_all(replace_all(line.substr(0, at), "\\#", "#"), "\t", " "));
}

class Reader {
public:
  explicit Reader(std::vector<std::string> &found) : mistakes(found) {}

  void read(const std::string &text, const std::filesystem::path &file, Block &outer, int depth) {
    n_bytes += text.size();
    if (text.find('\0') != std::string::npos)
      throw InputError(file.string() + ": this is not a text file");
    std::error_code ignored;
    open_files.push_back(std::filesystem::weakly_canonical(file, ignored));
    const int reading = ++n_readings;

    std::vector<Block *> open{&outer};
    std::istringstream lines(text);
    int number = 0;
    for (std::string raw; std::getline(lines, raw);) {
      const int first_line = ++number;
      std::string line = strip_comment(raw);
      while (!line.empty() && line.back() == '\\') {
        line.pop_back();
        if (std::getline(lines, raw)) {
          line += strip_comment(raw);
          ++number;
        }
      }
      if (trim(line).empty())
        continue;
      const std::string place = concat(file.string(), ":", first_line);
      if (++n_statements > max_statements)
        throw InputError(concat(place, ": a case may have ", max_statements, " statements"));

      const auto [word, rest] = split_title(line);
      const std::string keyword = lowercase(word);
      const int level = depth + open.size() - 1;
      if (keyword == "set")
        set(*open.back(), rest, {"", "", place, file.parent_path(), reading});
      else if (keyword == "subsection" && !rest.empty()) {
        if (level >= max_section_depth)
          throw InputError(concat(place, ": subsections may nest ", max_section_depth, " deep"));
        open.push_back(&open_block(*open.back(), rest, place));
      } else if (keyword == "end" && rest.empty()) {
        if (open.size() == 1)
          mistakes.push_back(place + ": this 'end' closes no subsection");
        else
          open.pop_back();
      } else if (keyword == "include" && !rest.empty())
        include(file.parent_path() / rest, place, *open.back(), level);
      else
        mistakes.push_back(
            concat(place, ": cannot understand ", quote(line),
                   "; a line is 'set KEY = VALUE', 'subsection NAME', 'end' or 'include FILE'"));
    }
    if (open.size() > 1)
      mistakes.push_back(
          concat(open.back()->place, ": subsection ", quote(open.back()->title), " has no 'end'"));
    open_files.pop_back();
  }

private:
  void set(Block &block, const std::string &assignment, Statement statement) {
    const auto equals = assignment.find('=');
    if (equals == std::string::npos || equals == 0) {
      mistakes.push_back(statement.place + ": expected 'set KEY = VALUE', not " +
                         quote("set " + assignment));
      return;
    }
    statement.key = trim(assignment.substr(0, equals));
    statement.value = trim(assignment.substr(equals + 1));
    Statement *earlier = find_statement(block, statement.key);
    if (!earlier && block.statements.size() == max_keys)
      throw InputError(concat(statement.place, ": a subsection may have ", max_keys, " keys"));
    if (!earlier)
      block.statements.push_back(statement);
    else if (earlier->reading == statement.reading && earlier->value != statement.value)
      mistakes.push_back(concat(statement.place, ": ", statement.key, " is set twice: to ",
                                quote(statement.value), " here and to ", quote(earlier->value),
                                " at ", earlier->place));
    else
      *earlier = statement;
  }

  void include(const std::filesystem::path &file, const std::string &place, Block &block,
               int depth) {
    const std::string context = place + ": include: ";
    std::error_code ignored;
    if (std::count(open_files.begin(), open_files.end(),
                   std::filesystem::weakly_canonical(file, ignored)) > 0)
      throw InputError(context + file.string() + " includes itself, in a loop");
    if (open_files.size() > max_include_depth)
      throw InputError(concat(context, "files may include others ", max_include_depth, " deep"));
    std::string text;
    try {
      text = decode_text(read_bytes(file, max_case_bytes));
    } catch (const InputError &error) {
      throw InputError(context + error.what());
    }
    if (n_bytes + text.size() > max_case_bytes)
      throw InputError(context + "a case and its includes may have 8 MiB together");
    read(text, file, block, depth);
  }

  std::vector<std::string> &mistakes;
  std::vector<std::filesystem::path> open_files;
  std::size_t n_bytes = 0;
  int n_statements = 0;
  int n_readings = 0;
};

} // namespace

std::pair<std::string, std::string> split_title(const std::string &title) {
  const auto space = title.find(' ');
  return {title.substr(0, space), space == std::string::npos ? "" : trim(title.substr(space))};
}

void parse_prm(const std::string &text, const std::filesystem::path &file, Block &root,
               std::vector<std::string> &mistakes) {
  Reader(mistakes).read(text, file, root, 0);
}

void apply_override(const std::string &assignment, Block &root) {
  const std::string text = decode_text(assignment);
  const std::string place = "--set " + quote(text);
  const auto equals = text.find('=');
  const std::vector<std::string> path = split(text.substr(0, equals), '/');
  if (equals == std::string::npos || std::count(path.begin(), path.end(), "") > 0 ||
      path.size() > max_section_depth || text.find('\n') != std::string::npos)
    throw InputError(place + ": expected \"Path/Key=value\", such as \"Time/End time=2\"");

  Block *block = &root;
  for (std::size_t i = 0; i + 1 < path.size(); ++i)
    block = &open_block(*block, path[i], place);
  const Statement statement{path.back(), trim(text.substr(equals + 1)), place, "", 0};
  if (Statement *earlier = find_statement(*block, statement.key))
    *earlier = statement;
  else if (canonical(block->title) == "constants") {
    // Nothing could use a new constant, so it is a slip that would go unnoticed.
    std::vector<std::string> names;
    for (const Statement &constant : block->statements)
      names.push_back(constant.key);
    throw InputError(place + ": the case has no constant " + quote(statement.key) + "; " +
                     suggest(statement.key, names));
  } else
    block->statements.push_back(statement);
}

} // namespace immersa
