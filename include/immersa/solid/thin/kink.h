#pragma once

#include <immersa/solid/drainage.h>

namespace immersa {

/// A force along a surface puts a kink into the velocity. Within a cell a quadratic rounds it off,
/// and so the surface would lag behind the fluid that it drags. These slips make up for that.
/// `firmness` divides their mobility. Collective.
std::vector<Drainage::Slip> find_kink_slips(const SolidPartition &part, const SolidScales &scales,
                                            const NodalValues &displacement, double firmness);

} // namespace immersa
