// An open side with the uniform pressure that makes a given volume enter.

#include <immersa/fluid/boundaries/kind.h>
#include <immersa/input/symbols.h>

namespace immersa {
namespace {

Side read(const Section &section) {
  Circuit circuit;
  circuit.inflow = read_function_of_time(section, value_key(required));
  return {BoundaryType::pressure, {}, circuit};
}

const bool registered = register_boundary("flow rate", read);

} // namespace
} // namespace immersa
