#pragma once

#include <immersa/base/simd.h>

namespace immersa::internal {

/// Leaves the width of Simd in the file of a plugin, where the program reads it before it loads
/// the plugin. Laws and kernels of another width would compute nonsense.
[[gnu::used]] static constexpr struct {
  char words[27] = "immersa plugin with lanes:";
  char lanes = '0' + simd_width;
} plugin_mark;

} // namespace immersa::internal
