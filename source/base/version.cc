#include <immersa/base/version.h>

namespace immersa {

const char *version() {
  return IMMERSA_VERSION;
}

} // namespace immersa
