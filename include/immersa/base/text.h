#pragma once

#include <immersa/base/geometry.h>

#include <sstream>
#include <string>
#include <vector>

namespace immersa {

/// The arguments, printed one after the other.
template <typename... Parts>
std::string concat(const Parts &...parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

std::string trim(const std::string &text);
std::string lowercase(std::string text);
std::string join(const std::vector<std::string> &parts, const std::string &separator);
std::string replace_all(std::string text, const std::string &from, const std::string &to);

/// The trimmed pieces between separators that stand outside parentheses.
std::vector<std::string> split(const std::string &text, char separator);

/// The form in which keys and choices are compared: lower case, single spaces, "fiber".
std::string canonical(const std::string &text);

/// The candidate that `word` is most likely a slip for, or "".
std::string closest(const std::string &word, const std::vector<std::string> &candidates);

/// A hint for an unknown `word`: the closest candidate, or else all of them.
std::string suggest(const std::string &word, const std::vector<std::string> &candidates);

/// The user's text in quotes, shortened if it is long.
std::string quote(const std::string &text);

/// "(x, y)" or "(x, y, z)".
std::string to_string(const Point &point, int dim);

/// The shortest text that reads back as `value`.
std::string exact_text(double value);

} // namespace immersa
