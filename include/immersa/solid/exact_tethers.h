#pragma once

#include <immersa/solid/model.h>

namespace immersa {

/// Marks the tethers that are to be constraints, and no springs.
void choose_exact_tethers(SolidModel &model);

} // namespace immersa
