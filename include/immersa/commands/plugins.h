#pragma once

#include <immersa/base/communicator.h>
#include <immersa/commands/options.h>
#include <immersa/input/section.h>

namespace immersa {

// A plugin works only with a program whose Simd is as wide as its own. The Debian package has a
// build for each width, in folders side by side.

/// A plugin registers its laws and kernels as it is loaded, so this comes before all other keys.
void load_plugins(const Section &root);

/// Before MPI starts. If the case's plugins need a narrower build, and there is one, that takes the
/// place of this process. Any mistake is left for load_plugins() to find.
void change_to_build_of_plugins(const Options &options, char **argv);

/// Collective. Ranks of different builds would round differently, and part ways.
void require_one_build(const Communicator &comm);

} // namespace immersa
