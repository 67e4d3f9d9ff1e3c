#pragma once

#include <array>
#include <string>
#include <vector>

namespace immersa {

/// Two columns of numbers, with the line of the file that each row stands on.
struct Columns {
  std::vector<double> first, second;
  std::vector<int> lines;
};

/// Finds two columns in decoded text, as instruments and spreadsheets save it. Each of `wanted` is
/// a heading, with or without its unit, or a number from 1. Throws InputError with the cause.
Columns parse_columns(const std::string &text, const std::array<std::string, 2> &wanted);

} // namespace immersa
