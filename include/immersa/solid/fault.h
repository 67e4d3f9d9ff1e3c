#pragma once

#include <immersa/base/text.h>

namespace immersa {

/// Why a solid's stress could not be computed on this rank.
struct Fault {
  enum class Kind { inverted_cell, invalid_field };

  Kind kind;
  std::string solid;
  Point position; ///< in the reference configuration

  std::string describe(int dim) const {
    const bool is_inverted = kind == Kind::inverted_cell;
    return concat(is_inverted ? "a cell of solid " : "a field of solid ", quote(solid),
                  is_inverted ? " is inverted (J <= 0)" : " has no valid value",
                  " at the reference position ", to_string(position, dim));
  }
};

} // namespace immersa
