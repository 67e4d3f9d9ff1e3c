#pragma once

#include <immersa/input/section.h>

namespace immersa {

/// What lies beyond an opening or a source, and ties the flow there to the pressure. Unless the
/// flow is given, it passes a resistance into a capacitor, which drains through a second one.
struct Circuit {
  enum class Direction { both, in, out };

  std::optional<Expression> inflow{};
  Expression proximal_resistance{}, distal_resistance{}, distal_pressure{};
  double capacitance = 0;
  double initial_pressure = 0; ///< of the capacitor
  Direction direction = Direction::both;

  /// Each is a function of time.
  std::vector<Expression> list_fields() const {
    return {inflow.value_or(Expression()), proximal_resistance, distal_resistance, distal_pressure};
  }
};

/// Reads a key of the same name, for the kinds of boundary that share it.
Circuit::Direction read_direction(const Section &section);
Expression read_resistance(const Section &section, const Parameter &parameter);

} // namespace immersa
