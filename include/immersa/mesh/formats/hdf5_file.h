#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace immersa {

/// An HDF5 file in memory, so that ranks need not lock it. Throws InputError.
class Hdf5File {
public:
  explicit Hdf5File(std::string content);
  ~Hdf5File();
  Hdf5File(const Hdf5File &) = delete;
  Hdf5File &operator=(const Hdf5File &) = delete;

  /// All numbers of a dataset, with the last index varying fastest.
  std::vector<double> read(const std::string &path) const;

private:
  std::int64_t file = -1;
};

} // namespace immersa
