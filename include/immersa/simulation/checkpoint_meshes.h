#pragma once

#include <immersa/simulation/problem.h>

#include <nlohmann/json_fwd.hpp>

namespace immersa {

/// What a checkpoint notes of the meshes that its state belongs to.
nlohmann::json describe_meshes(const Problem &problem);

/// Throws InputError, naming the keys, unless the case has the meshes that are `stored`.
void check_meshes(const nlohmann::json &stored, const Problem &problem);

} // namespace immersa
