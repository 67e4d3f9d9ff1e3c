#include <immersa/fluid/boundaries/circuit.h>

#include <immersa/input/enum_choice.h>
#include <immersa/input/symbols.h>

namespace immersa {

Circuit::Direction read_direction(const Section &section) {
  return read_enum<Circuit::Direction>(
      section,
      {"Direction", "both",
       "pressure and windkessel: in and out put an ideal valve there, which lets fluid only into "
       "the box or only out of it."},
      {"both", "in", "out"});
}

Expression read_resistance(const Section &section, const Parameter &parameter) {
  Expression resistance = read_function_of_time(section, parameter);
  if (!resistance.uses_readings() && resistance({}, 0)[0] < 0)
    section.reject(parameter.key, "a resistance cannot be negative");
  return resistance;
}

} // namespace immersa
