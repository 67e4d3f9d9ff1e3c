#pragma once

#include <immersa/solid/model.h>

namespace immersa {

/// Gives a thin solid whose materials resist bending that force, and lets its cells reach their
/// neighbours' nodes. The model must have its tethers and twins.
void add_bending(SolidModel &model);

} // namespace immersa
