#pragma once

namespace immersa {

/// The release, as "major.minor.patch".
const char *version();

} // namespace immersa
