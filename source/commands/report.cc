#include <immersa/base/errors.h>
#include <immersa/commands/report.h>

#include <cstdlib>
#include <filesystem>
#include <unistd.h>

namespace immersa {

void start_report(const std::string &folder, bool quiet) {
  std::error_code ignored;
  const auto here = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  std::string program;
  for (const char *place : {"../share/immersa/report", "report"}) // installed, or in the build tree
    if (std::filesystem::exists(here / place / "__main__.py", ignored))
      program = here / place;
  if (program.empty())
    throw RunError("the report program is missing beside " + here.string() +
                   "; build or install again");
  const char *chosen = std::getenv("IMMERSA_PYTHON");
  const char *python = chosen ? chosen : "python3";
  execlp(python, python, "-B", program.c_str(), folder.c_str(), quiet ? "quiet" : nullptr, nullptr);
  throw RunError(std::string("cannot start ") + python +
                 "; a report needs Python 3 with matplotlib");
}

} // namespace immersa
