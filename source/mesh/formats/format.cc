#include <immersa/base/text.h>
#include <immersa/input/text_file.h>
#include <immersa/mesh/formats/format.h>

namespace immersa {

std::string MeshSource::head() const {
  return lowercase(trim(decode_text(bytes.substr(0, 4096))));
}

} // namespace immersa
