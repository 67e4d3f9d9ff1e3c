#pragma once

#include <immersa/problem/problem.h>

#include <nlohmann/json_fwd.hpp>

namespace immersa {

/// What a checkpoint notes of the meshes that its state belongs to.
nlohmann::json describe_meshes(const Problem &problem);

/// From a checkpoint's header. The first release did not note its method there, which is then taken
/// from the text of the run's `parameters`.
EarlierChoices read_choices(const std::string &header, const std::string &parameters);

/// Throws InputError, naming the keys, unless the case has the meshes that are `stored`.
void check_meshes(const nlohmann::json &stored, const Problem &problem);

} // namespace immersa
