#pragma once

#include <immersa/solid/mesh.h>

#include <filesystem>

namespace immersa {

constexpr std::size_t max_mesh_bytes = std::size_t(1) << 30;

/// Reads Gmsh 2.2 or 4.1, Abaqus or legacy VTK, as the content shows. Throws InputError, naming the
/// file and the line or the cell.
SolidMesh read_mesh_file(const std::filesystem::path &path, int dim);

/// The same for the bytes of a file; the messages lack its name.
SolidMesh parse_mesh(std::string bytes, int dim);

} // namespace immersa
