#include <immersa/base/files.h>
#include <immersa/base/plugin_mark.h>
#include <immersa/base/text.h>
#include <immersa/commands/plugins.h>
#include <immersa/input/case_file.h>

#include <dlfcn.h>
#include <fstream>
#include <sstream>
#include <unistd.h>

namespace immersa {

namespace {

std::string name_instructions(int lanes) {
  return lanes == 8 ? "avx512" : lanes == 4 ? "avx2" : "sse2";
}

/// Where the package has its build of this width.
Path find_build(int lanes) {
  std::error_code ignored;
  const Path folder = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  const Path program = folder.parent_path() / name_instructions(lanes) / "immersa";
  const bool is_packaged = folder.filename() == name_instructions(simd_width);
  return is_packaged && std::filesystem::exists(program, ignored) ? program : Path();
}

std::vector<std::string> list_plugins(const Section &root) {
  return root.paths(
      {"Plugins", "",
       "Shared libraries with your own laws or kernels, with ';' between. They run as "
       "part of the program, so name only those that you trust."});
}

/// Plugins for release 0.1 have no mark. Its package had two lanes.
int read_lanes(const std::string &path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored))
    return simd_width;
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  const std::string bytes = content.str();
  const std::string_view words(internal::plugin_mark.words, sizeof internal::plugin_mark.words);
  if (const std::size_t at = bytes.find(words); at != std::string::npos)
    return bytes[at + words.size()] - '0';
  return find_build(2).empty() ? simd_width : 2;
}

} // namespace

void load_plugins(const Section &root) {
  for (const std::string &path : list_plugins(root))
    if (const int lanes = read_lanes(path); lanes != simd_width)
      root.reject("Plugins", concat(quote(path), " was built for ", name_instructions(lanes),
                                    ", and this program runs with ", name_instructions(simd_width),
                                    "; build the plugin again on this machine"));
    else if (!dlopen(path.c_str(), RTLD_NOW))
      root.reject("Plugins", std::string("cannot load the library: ") + dlerror());
}

void change_to_build_of_plugins(const Options &options, char **argv) {
  // A pipe can be read only once.
  std::error_code ignored;
  if (find_build(simd_width).empty() || !std::filesystem::is_regular_file(options.target, ignored))
    return;
  try {
    const CaseFile file = CaseFile::read(options.target, options.overrides);
    for (const std::string &path : list_plugins(file.root()))
      if (const int lanes = read_lanes(path); lanes < simd_width && !find_build(lanes).empty())
        execv(find_build(lanes).c_str(), argv);
  } catch (const InputError &) {
    return;
  }
}

void require_one_build(const Communicator &comm) {
  if (const int least = comm.min(simd_width); least != comm.max(simd_width))
    throw InputError("the ranks run on processors with different instructions; set "
                     "IMMERSA_INSTRUCTIONS=" +
                     name_instructions(least) + " for all of them");
}

} // namespace immersa
