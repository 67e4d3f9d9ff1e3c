#pragma once

#include <string>
#include <vector>

namespace immersa {

/// A netCDF file in memory, of any of its layouts. Throws InputError.
class NetcdfFile {
public:
  explicit NetcdfFile(std::string content);
  ~NetcdfFile();
  NetcdfFile(const NetcdfFile &) = delete;
  NetcdfFile &operator=(const NetcdfFile &) = delete;

  /// The lengths along a variable's axes; none if the file lacks it.
  std::vector<std::size_t> shape(const std::string &variable) const;

  /// All its numbers, with the last index varying fastest; none if the file lacks it.
  std::vector<double> numbers(const std::string &variable) const;

  /// The rows of a variable of characters, trimmed.
  std::vector<std::string> texts(const std::string &variable) const;

  /// A variable's attribute of text, or "".
  std::string attribute(const std::string &variable, const std::string &name) const;

private:
  /// The variable's number, or -1.
  int find(const std::string &variable) const;
  std::size_t size(const std::string &variable) const;

  std::string bytes;
  int file = -1;
};

} // namespace immersa
