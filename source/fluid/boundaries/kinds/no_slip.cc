// A wall at rest.

#include <immersa/fluid/boundaries/kind.h>

namespace immersa {

namespace {

Side read(const Section &section) {
  return without_value(section, BoundaryType::no_slip);
}

const bool registered = register_boundary("no slip", read);

} // namespace

} // namespace immersa
