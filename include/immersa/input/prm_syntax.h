#pragma once

#include <filesystem>
#include <list>
#include <string>
#include <vector>

namespace immersa {

/// The limits of a case file, beyond which it is refused.
constexpr std::size_t max_case_bytes = 8 << 20; ///< with everything that it includes
constexpr int max_section_depth = 8;
constexpr int max_include_depth = 8;
constexpr int max_statements = 200000;
constexpr std::size_t max_subsections = 5000, max_keys = 300; ///< in one subsection

/// A `set` line.
struct Statement {
  std::string key;
  std::string value;
  std::string place;            ///< "file:line", or the option that gave it
  std::filesystem::path folder; ///< what a path in the value is relative to
  int reading = 0;              ///< tells the files apart, and two inclusions of one file
};

/// A subsection as written. One that is opened twice is one block.
struct Block {
  std::string title;
  std::string place;
  std::vector<Statement> statements;
  std::list<Block> blocks;
};

/// Adds the text of a `.prm` file, and the files that it includes, to `root`. Mistakes of syntax
/// are appended to `mistakes`; one that hides the rest of the file throws InputError.
void parse_prm(const std::string &text, const std::filesystem::path &file, Block &root,
               std::vector<std::string> &mistakes);

/// Applies "Path/Key=value". Throws InputError if it has another form.
void apply_override(const std::string &assignment, Block &root);

/// Splits the title "Solid left leaflet" into its kind and the user's name.
std::pair<std::string, std::string> split_title(const std::string &title);

} // namespace immersa
