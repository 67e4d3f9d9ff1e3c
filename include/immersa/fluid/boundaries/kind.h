#pragma once

#include <immersa/base/registry.h>
#include <immersa/fluid/settings.h>

namespace immersa {

/// A kind of boundary is what `Type` names. It reads its own keys, and states them as one of the
/// conditions that the fluid can impose.
using BoundaryRegistry = Registry<Side, const Section &>;

/// To initialize a constant with, in the kind's own file.
inline bool register_boundary(const std::string &type, Side (*read)(const Section &)) {
  return BoundaryRegistry::get().add(
      type, "", [read](const Section &section) { return std::make_unique<Side>(read(section)); });
}

/// The key that most kinds share.
inline Parameter value_key(const char *fallback) {
  return {"Value", fallback,
          "The velocity or the traction, with a component for each axis; the pressure; or the flow "
          "rate, inwards."};
}

/// For a kind that takes no `Value`.
inline Side without_value(const Section &section, BoundaryType type) {
  if (section.text(value_key("0")) != "0")
    section.reject(
        "Value", "this Type takes no value; set Type to velocity, traction, pressure or flow rate");
  return {type, {}};
}

} // namespace immersa
