#pragma once

#include <immersa/simulation/control/watchdog.h>

namespace immersa {

/// Collective. The likely cause of a failure and what to change, from the state that failed.
/// `has_retried` says whether smaller steps were tried.
std::string diagnose(const System &system, Symptom symptom, bool has_retried,
                     const std::optional<Overstep> &overstep);

} // namespace immersa
