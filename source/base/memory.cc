#include <immersa/base/memory.h>

#include <algorithm>
#include <fstream>
#include <sys/resource.h>
#include <unistd.h>

namespace immersa {

double available_memory() {
  const double physical = double(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGE_SIZE);
  double group_limit = 0; // of a container or a batch job; the file says "max" if there is none
  std::ifstream("/sys/fs/cgroup/memory.max") >> group_limit;
  return group_limit > 0 ? std::min(physical, group_limit) : physical;
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * usage.ru_maxrss;
}

} // namespace immersa
