#pragma once

#include <immersa/solid/forces/tether.h>
#include <immersa/solid/mechanics/mixed_form.h>

namespace immersa {

/// Collective. Finds the shape that the model's `Prestress` loads would bring to that of its mesh,
/// and makes it the unloaded one of the stress, the form and the springs. Returns the form's state
/// under those loads. Throws InputError if there is no such shape.
std::vector<double> find_unloaded_shape(const SolidModel &model, const SolidPartition &part,
                                        Elasticity &stress, MixedForm &form,
                                        std::vector<Tether> &tethers);

} // namespace immersa
