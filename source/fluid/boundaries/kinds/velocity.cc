// A given velocity: an inflow, or a wall that slides.

#include <immersa/fluid/boundaries/kind.h>

namespace immersa {

namespace {

Side read(const Section &section) {
  return {BoundaryType::velocity, section.vector_field(value_key(required))};
}

const bool registered = register_boundary("velocity", read);

} // namespace

} // namespace immersa
