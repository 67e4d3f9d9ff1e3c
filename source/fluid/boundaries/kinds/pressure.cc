// An open side with a given normal stress, and no flow along it.

#include <immersa/fluid/boundaries/kind.h>

namespace immersa {

namespace {

Side read(const Section &section) {
  return {BoundaryType::pressure, section.scalar_field(value_key("0"))};
}

const bool registered = register_boundary("pressure", read);

} // namespace

} // namespace immersa
