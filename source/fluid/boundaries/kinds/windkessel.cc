// An open side that ends in the three-element model of the arteries (Westerhof et al. 1971).

#include <immersa/fluid/boundaries/kind.h>
#include <immersa/input/symbols.h>

namespace immersa {
namespace {

Side read(const Section &section) {
  Side side = without_value(section, BoundaryType::pressure);
  Circuit &circuit = side.circuit.emplace();
  circuit.proximal_resistance = read_resistance(
      section, {"Proximal resistance", "0", "windkessel: between the fluid and the capacitor."});
  circuit.capacitance = section.number(
      {"Capacitance", required, "windkessel: the volume stored for each pressure."}, non_negative);
  circuit.distal_resistance = read_resistance(
      section, {"Distal resistance", required, "windkessel: through which the capacitor drains."});
  circuit.distal_pressure =
      read_function_of_time(section, {"Distal pressure", "0", "windkessel: what it drains to."});
  circuit.initial_pressure =
      section
          .number_or_default({"Initial pressure", "auto",
                              "windkessel: the capacitor's. auto is the distal pressure."},
                             any_number)
          .value_or(circuit.distal_pressure({}, 0)[0]);
  circuit.direction = read_direction(section);
  return side;
}

const bool registered = register_boundary("windkessel", read);

} // namespace
} // namespace immersa
