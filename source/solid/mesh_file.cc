#include <immersa/base/errors.h>
#include <immersa/base/text.h>
#include <immersa/input/text_file.h>
#include <immersa/solid/mesh_file.h>
#include <immersa/solid/raw_mesh.h>

namespace immersa {

SolidMesh parse_mesh(std::string bytes, int dim) {
  const std::string head = lowercase(trim(decode_text(bytes.substr(0, 1024))));
  std::istringstream words(head);
  std::string first, version, file_type;
  words >> first >> version >> file_type;
  const bool is_gmsh = first.find('$') == 0, is_vtk = head.find("# vtk datafile") == 0;
  const bool is_binary =
      is_gmsh ? file_type == "1" : is_vtk && head.find("\nbinary") != std::string::npos;
  if (!is_binary)
    bytes = decode_text(std::move(bytes));
  if (!is_gmsh && !is_vtk && lowercase(bytes).find("*node") == std::string::npos)
    throw InputError("this is none of the formats that can be read: Gmsh 2.2 or 4.1 (.msh), Abaqus "
                     "(.inp), legacy VTK (.vtk)");
  return build_mesh(is_gmsh  ? parse_gmsh(bytes)
                    : is_vtk ? parse_vtk(bytes)
                             : parse_abaqus(bytes),
                    dim);
}

SolidMesh read_mesh_file(const std::filesystem::path &path, int dim) {
  std::string bytes = read_bytes(path, max_mesh_bytes);
  try {
    return parse_mesh(std::move(bytes), dim);
  } catch (const InputError &error) {
    throw InputError(path.filename().string() + ": " + error.what());
  }
}

} // namespace immersa
