#include <immersa/base/memory.h>

#include <algorithm>
#include <cstdint>
#include <fstream>
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

namespace immersa {

double available_memory() {
  const double physical = double(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGE_SIZE);
  double group_limit = 0; // of a container or a batch job; the file says "max" if there is none
  std::ifstream("/sys/fs/cgroup/memory.max") >> group_limit;
  return group_limit > 0 ? std::min(physical, group_limit) : physical;
}

void request_huge_pages([[maybe_unused]] void *start, [[maybe_unused]] std::size_t n_bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 2 << 20;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % huge_page;
  if (n_bytes >= skipped + huge_page)
    madvise(static_cast<char *>(start) + skipped, n_bytes - skipped, MADV_HUGEPAGE);
#endif
}

double present_memory() {
  double pages_in_all = 0, pages_resident = 0;
  std::ifstream("/proc/self/statm") >> pages_in_all >> pages_resident;
  return pages_resident * sysconf(_SC_PAGE_SIZE);
}

void return_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

double peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * usage.ru_maxrss;
}

} // namespace immersa
