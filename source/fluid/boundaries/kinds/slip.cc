// A plane of symmetry: no flow through it, and no shear stress on it.

#include <immersa/fluid/boundaries/kind.h>

namespace immersa {

namespace {

Side read(const Section &section) {
  return without_value(section, BoundaryType::slip);
}

const bool registered = register_boundary("slip", read);

} // namespace

} // namespace immersa
