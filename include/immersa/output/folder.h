#pragma once

#include <immersa/base/files.h>

#include <set>

namespace immersa {

/// The folder of one run or study. It is locked against other runs while this object lives, and
/// keeps a list of the files that we wrote, so that nobody else's are ever moved or removed.
/// Collective throughout; only the root touches the disk.
class OutputFolder {
public:
  /// Creates the folder if need be. Throws InputError if it is in use or cannot be written.
  OutputFolder(const Communicator &communicator, const Path &folder);
  ~OutputFolder();
  OutputFolder(const OutputFolder &) = delete;
  OutputFolder &operator=(const OutputFolder &) = delete;

  const Communicator comm;
  const Path path;

  /// Moves the files of an earlier run to the first free one of DIR.1, DIR.2, ... and returns it;
  /// or "" if there were none.
  std::string move_earlier_run();
  void remove_earlier_run();

  /// Throws InputError if one of these files exists and is not ours.
  void require_free(const std::vector<std::string> &names) const;

  /// Lists a file as ours, before it is written. A name that ends in '/' is an OutputFolder too.
  Path claim(const std::string &name);

  /// Claims a file and replaces it with the root's text.
  void write(const std::string &name, const std::string &content);

  void remove(const std::string &name);

  /// The content of a file; "" if there is none.
  std::string read(const std::string &name) const;

private:
  void forget_all();

  int lock = -1;
  std::set<std::string> own;
};

} // namespace immersa
