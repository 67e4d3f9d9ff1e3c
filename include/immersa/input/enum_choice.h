#pragma once

#include <immersa/input/section.h>

namespace immersa {

/// Section::choice(), for `names` in the order of an enumeration.
template <typename Enum>
Enum read_enum(const Section &section, const Parameter &parameter,
               const std::vector<std::string> &names) {
  const std::string name = section.choice(parameter, names);
  return Enum(std::find(names.begin(), names.end(), name) - names.begin());
}

} // namespace immersa
