// The Debian package has a build of each program for each instruction set. This stands in for the
// program of its own file's name, and starts the fastest build that the processor can run. Under
// the name "instructions" it prints that choice, for the build of a plugin.

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <unistd.h>
#include <vector>

namespace {

/// The fastest comes last.
std::vector<std::string> list_supported() {
  std::vector<std::string> names{"sse2"};
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"))
    names.emplace_back("avx2");
  if (names.size() == 2 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
    names.emplace_back("avx512");
  return names;
}

} // namespace

int main(int, char **argv) try {
  const std::vector<std::string> supported = list_supported();
  const char *wish = std::getenv("IMMERSA_INSTRUCTIONS");
  const std::string choice = wish && *wish ? wish : supported.back();
  if (std::count(supported.begin(), supported.end(), choice) == 0) {
    std::string names;
    for (const std::string &name : supported)
      names += (names.empty() ? "" : ", ") + name;
    std::fprintf(stderr, "error: IMMERSA_INSTRUCTIONS is '%s', but this processor runs: %s\n",
                 choice.c_str(), names.c_str());
    return 2;
  }

  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
  if (self.filename() == "instructions")
    return std::puts(choice.c_str()) < 0;
  const std::filesystem::path program =
      self.parent_path() / IMMERSA_BUILDS_FROM_PROGRAM / choice / self.filename();
  execv(program.c_str(), argv);
  std::fprintf(stderr, "error: cannot start %s: %s\n", program.c_str(), std::strerror(errno));
  return 1;
} catch (const std::exception &error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
