#pragma once

#include <immersa/mesh/formats/raw_mesh.h>

#include <pugixml.hpp>

namespace immersa {

/// A VTK XML file with its arrays in any encoding: text, base64 or raw; inline or appended; of
/// either byte order; plain or compressed by zlib, LZ4 or LZMA. Throws InputError.
class VtkXmlFile {
public:
  /// `content` must outlive the file.
  explicit VtkXmlFile(std::string_view content);

  pugi::xml_node root() const { return document.child("VTKFile"); }

  /// A DataArray that must have `length` tuples. It has no values if they are no numbers.
  RawMesh::Array read(const pugi::xml_node &array, std::size_t length);

private:
  std::string unpack(const pugi::xml_node &array, std::size_t n_bytes) const;

  pugi::xml_document document;
  std::string_view appended;
  bool is_swapped = false;
  std::size_t n_unpacked = 0;
};

} // namespace immersa
