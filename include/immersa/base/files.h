#pragma once

#include <immersa/base/communicator.h>

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace immersa {

using Path = std::filesystem::path;

/// Replaces a file in one step, so that a reader or a crash meets the old or the new content.
/// Not collective; throws std::runtime_error.
void write_file(const Path &path, std::string_view content);

/// Adds to the end of a file. Not collective; throws std::runtime_error.
void append_to_file(const Path &path, std::string_view content);

/// The same in place of its last bytes, with a longer content. The file first grows by blanks, so
/// that a full disk leaves it whole.
void replace_end_of_file(const Path &path, std::size_t n_bytes, std::string_view content);

/// One file that all ranks write, piece by piece. It takes its name only when it is complete.
/// Collective; a failure on any rank throws RunError on all.
///
/// NFS writes whole pages back, so two machines that write to one page lose each other's bytes. A
/// rank therefore writes only the whole blocks within its piece, and sends its ends to the root.
class SharedFile {
public:
  /// A multiple of every page size.
  static constexpr std::uint64_t block_size = 1 << 16;

  /// Where the whole blocks within a range of bytes begin and end. If there are none, both are at
  /// the range's end.
  static std::pair<std::uint64_t, std::uint64_t> find_whole_blocks(std::uint64_t begin,
                                                                   std::uint64_t end);

  SharedFile(const Communicator &communicator, Path final_path);
  ~SharedFile();
  SharedFile(const SharedFile &) = delete;
  SharedFile &operator=(const SharedFile &) = delete;

  /// Appends the pieces of all ranks, in their order.
  void append(std::string_view piece);

  /// Appends the root's text alone.
  void append_once(std::string_view text) { append(comm.is_root() ? text : std::string_view()); }

  /// Gives the file its name. A `durable` one is forced to disk first.
  void commit(bool durable);

private:
  Communicator comm;
  Path path;
  int descriptor = -1;
  std::uint64_t size = 0;
};

/// The bytes of an array of plain numbers.
template <typename T>
std::string_view bytes_of(const std::vector<T> &values) {
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(T)};
}

} // namespace immersa
