// A side that is joined to the opposite one.

#include <immersa/fluid/boundaries/kind.h>

namespace immersa {

namespace {

Side read(const Section &section) {
  return without_value(section, BoundaryType::periodic);
}

const bool registered = register_boundary("periodic", read);

} // namespace

} // namespace immersa
