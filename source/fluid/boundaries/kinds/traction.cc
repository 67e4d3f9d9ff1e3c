// An open side with a given stress vector.

#include <immersa/fluid/boundaries/kind.h>

namespace immersa {

namespace {

Side read(const Section &section) {
  return {BoundaryType::traction, section.vector_field(value_key("0"))};
}

const bool registered = register_boundary("traction", read);

} // namespace

} // namespace immersa
