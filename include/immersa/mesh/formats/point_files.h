#pragma once

#include <immersa/mesh/mesh.h>

#include <filesystem>

namespace immersa {

/// How to read a `.vertex` file's companions.
struct PointConvention {
  bool is_ib2d = false; ///< or IBAMR's
  int first_number = 0;
  double force_factor = 1; ///< IB2d's stiffnesses give forces for each length
  double scale = 1;        ///< of the rest lengths and curvatures, as of the points later
};

bool is_vertex_file(const std::filesystem::path &path);

/// A structure of points from a `.vertex` file and those of its name beside it. Throws InputError,
/// also for a companion that cannot be used.
SolidMesh read_point_files(const std::filesystem::path &path, int dim,
                           const PointConvention &convention);

/// The same from the files' bytes, by their endings in lower case. `stem` is for messages.
SolidMesh parse_point_files(const std::string &stem,
                            const std::map<std::string, std::string> &files, int dim,
                            const PointConvention &convention);

} // namespace immersa
