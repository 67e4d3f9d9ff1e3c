#include <immersa/base/text.h>
#include <immersa/output/folder.h>

#include <cerrno>
#include <fcntl.h>
#include <fstream>
#include <sys/file.h>
#include <unistd.h>

namespace immersa {

namespace {

namespace fs = std::filesystem;
const std::string manifest = ".immersa-files";

std::set<std::string> read_manifest(const Path &folder) {
  std::set<std::string> names;
  std::ifstream file(folder / manifest);
  for (std::string name; std::getline(file, name);)
    if (!name.empty() && name[0] != '/' && ("/" + name + "/").find("/../") == std::string::npos &&
        Path(name).lexically_normal() != ".")
      names.insert(name);
  return names;
}

/// The listed files that exist, with those of nested folders.
std::vector<Path> list_files(const Path &folder, const Path &inside = "") {
  std::vector<Path> files;
  for (const std::string &name : read_manifest(folder / inside)) {
    if (name.back() == '/' && !fs::is_symlink(folder / inside / name.substr(0, name.size() - 1)))
      for (const Path &file : list_files(folder, inside / name))
        files.push_back(file);
    for (const std::string &form : {name, name + ".partial", name + manifest})
      if (fs::is_regular_file(folder / inside / form))
        files.push_back(inside / form);
  }
  return files;
}

void remove_empty_parents(const Path &folder, const Path &file) {
  std::error_code not_empty;
  for (Path parent = file.parent_path(); !parent.empty(); parent = parent.parent_path())
    if (!fs::is_symlink(folder / parent))
      fs::remove(folder / parent, not_empty);
}

} // namespace

OutputFolder::OutputFolder(const Communicator &communicator, const Path &folder)
    : comm(communicator), path(folder) {
  comm.on_root<InputError>([&] {
    std::error_code error;
    fs::create_directories(path, error);
    if (!error)
      lock = open((path / manifest).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (lock < 0)
      throw InputError(concat("cannot write to the folder ", path.string(), ": ",
                              error ? error.message() : std::strerror(errno),
                              ". Choose another with --output."));
    // The system drops the lock when the process dies, however it does. Some network file systems
    // have no locks; a run must still be possible there.
    if (flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(lock);
      throw InputError("the folder " + path.string() +
                       " is in use by another run. Wait for it, or choose another with --output.");
    }
    own = read_manifest(path);
  });
}

OutputFolder::~OutputFolder() {
  if (lock >= 0)
    close(lock);
}

void OutputFolder::forget_all() {
  own.clear();
  fs::resize_file(path / manifest, 0);
}

std::string OutputFolder::move_earlier_run() {
  std::string target;
  comm.on_root<InputError>([&] {
    const std::vector<Path> files = list_files(path);
    if (files.empty())
      return;
    Path stem = path.lexically_normal();
    stem = stem.has_filename() ? stem : stem.parent_path();
    if (stem.filename() == "." || stem.filename() == "..")
      stem = fs::canonical(path);
    for (int n = 1; target.empty(); ++n)
      if (const std::string name = concat(stem.string(), ".", n);
          !fs::exists(fs::symlink_status(name)) && fs::create_directory(name))
        target = name;
    fs::copy_file(path / manifest, Path(target) / manifest);
    for (const Path &file : files) {
      fs::create_directories((target / file).parent_path());
      std::error_code other_device;
      fs::rename(path / file, target / file, other_device);
      if (other_device && fs::copy_file(path / file, target / file))
        fs::remove(path / file);
      remove_empty_parents(path, file);
    }
    forget_all();
  });
  return comm.broadcast(target);
}

void OutputFolder::remove_earlier_run() {
  comm.on_root<InputError>([&] {
    for (const Path &file : list_files(path)) {
      fs::remove(path / file);
      remove_empty_parents(path, file);
    }
    forget_all();
  });
}

void OutputFolder::require_free(const std::vector<std::string> &names) const {
  comm.on_root<InputError>([&] {
    for (const std::string &name : names)
      if (own.count(name) == 0 && fs::exists(fs::symlink_status(path / name)))
        throw InputError((path / name).string() + " exists, and no earlier run wrote it. Move it "
                                                  "away, or choose another folder with --output.");
  });
}

Path OutputFolder::claim(const std::string &name) {
  comm.on_root([&] {
    if (!own.insert(name).second)
      return;
    append_to_file(path / manifest, name + "\n");
    std::error_code error;
    fs::create_directories((path / name).parent_path(), error);
    if (error)
      throw RunError("cannot write " + (path / name).string() + ": " + error.message());
  });
  return path / name;
}

void OutputFolder::write(const std::string &name, const std::string &content) {
  const Path file = claim(name);
  comm.on_root([&] { write_file(file, content); });
}

void OutputFolder::remove(const std::string &name) {
  comm.on_root([&] {
    if (own.count(name) > 0)
      for (const std::string &form : {name, name + ".partial"})
        fs::remove(path / form);
  });
}

std::string OutputFolder::read(const std::string &name) const {
  std::ostringstream content;
  if (comm.is_root())
    content << std::ifstream(path / name, std::ios::binary).rdbuf();
  return comm.broadcast(content.str());
}

} // namespace immersa
