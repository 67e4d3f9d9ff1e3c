#pragma once

#include <immersa/base/registry.h>
#include <immersa/mesh/formats/raw_mesh.h>

namespace immersa {

/// Of a file, and of all that it unpacks or includes.
constexpr std::size_t max_mesh_bytes = std::size_t(1) << 30;

/// The content of a mesh file.
struct MeshSource {
  std::string bytes;

  /// The bytes of a file that it names. Throws InputError.
  std::function<std::string(const std::string &name)> read_beside;

  /// The first lines as trimmed text in lower case, whatever their encoding.
  std::string head() const;
};

/// A format is known by a file's content, since one ending may stand for several.
struct MeshFormat {
  bool (*recognizes)(const MeshSource &);

  /// Throws InputError, with the line or the part of the file.
  RawMesh (*read)(const MeshSource &);

  /// Whether it has no signature, so that all other formats are to be tried first.
  bool is_last_resort = false;
};

using FormatRegistry = Registry<MeshFormat>;

/// To initialize a constant with, in the format's own file. `name` is for messages.
inline bool register_format(const std::string &name, const MeshFormat &format) {
  return FormatRegistry::get().add(name, "",
                                   [format] { return std::make_unique<MeshFormat>(format); });
}

} // namespace immersa
