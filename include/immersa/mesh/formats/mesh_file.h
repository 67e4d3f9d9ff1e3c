#pragma once

#include <immersa/mesh/formats/format.h>

#include <filesystem>

namespace immersa {

/// Reads any registered format. Each of `face_files` becomes a side with its name, less the ending.
/// Throws InputError, naming the file and the line or the cell.
SolidMesh read_mesh_file(const std::filesystem::path &path, int dim,
                         const std::vector<std::filesystem::path> &face_files = {});

/// The same for the bytes of a file that names no others; the messages lack its name.
SolidMesh parse_mesh(std::string bytes, int dim);

} // namespace immersa
