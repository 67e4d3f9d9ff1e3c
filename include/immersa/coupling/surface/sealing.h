#pragma once

#include <immersa/coupling/surface/skin_transfer.h>
#include <immersa/fluid/fluid.h>

namespace immersa {

/// Collective. Changes the fluid's velocity by the impulses on the patches that stop most of its
/// flow through skins at rest. `zeros` has the sizes of a load, and `areas` are those of the grips.
void seal_skins(Fluid &fluid, SkinTransfer &transfer, const SkinValues &zeros,
                const std::vector<double> &areas);

} // namespace immersa
