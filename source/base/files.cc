#include <immersa/base/files.h>

#include <cerrno>
#include <fcntl.h>
#include <unistd.h>
#include <utility>

namespace immersa {

namespace {

Path partial(const Path &path) {
  return path.string() + ".partial";
}

void require(bool success, const Path &path) {
  if (!success)
    throw std::runtime_error("cannot write " + path.string() + ": " + std::strerror(errno) +
                             ". Check the free space and the folder's permissions.");
}

bool write_at(int descriptor, std::string_view content, off_t offset) {
  while (!content.empty()) {
    const ssize_t written = pwrite(descriptor, content.data(), content.size(), offset);
    if (written < 0 && errno == EINTR)
      continue;
    if (written <= 0)
      return false;
    content.remove_prefix(written);
    offset += written;
  }
  return true;
}

/// Leaves the file at its old length if the content does not fit.
bool extend(const Path &path, std::string_view content, int flags) {
  const int descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);
  if (descriptor < 0)
    return false;
  const off_t end = lseek(descriptor, 0, SEEK_END);
  const bool written = write_at(descriptor, content, end);
  if (const int cause = errno; !written) {
    [[maybe_unused]] const int ignored = ftruncate(descriptor, end);
    errno = cause;
  }
  return close(descriptor) == 0 && written;
}

} // namespace

void write_file(const Path &path, std::string_view content) {
  const bool written = extend(partial(path), content, O_TRUNC);
  if (const int cause = errno; !written) {
    unlink(partial(path).c_str());
    errno = cause;
  }
  require(written && rename(partial(path).c_str(), path.c_str()) == 0, path);
}

void append_to_file(const Path &path, std::string_view content) {
  require(extend(path, content, 0), path);
}

void replace_end_of_file(const Path &path, std::size_t n_bytes, std::string_view content) {
  append_to_file(path, std::string(content.size() - n_bytes, ' '));
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  require(descriptor >= 0, path);
  const bool written =
      write_at(descriptor, content, lseek(descriptor, 0, SEEK_END) - off_t(content.size()));
  require(close(descriptor) == 0 && written, path);
}

SharedFile::SharedFile(const Communicator &communicator, Path final_path)
    : comm(communicator), path(std::move(final_path)) {
  comm.on_root([&] { require(extend(partial(path), "", O_TRUNC), path); });
  comm.attempt([&] {
    descriptor = open(partial(path).c_str(), O_WRONLY | O_CLOEXEC);
    require(descriptor >= 0, path);
  });
}

SharedFile::~SharedFile() {
  if (descriptor >= 0)
    close(descriptor);
  if (comm.is_root())
    unlink(partial(path).c_str());
}

std::pair<std::uint64_t, std::uint64_t> SharedFile::find_whole_blocks(std::uint64_t begin,
                                                                      std::uint64_t end) {
  const std::uint64_t first = (begin + block_size - 1) / block_size * block_size;
  const std::uint64_t last = end / block_size * block_size;
  return first < last ? std::pair(first, last) : std::pair(end, end);
}

void SharedFile::append(std::string_view piece) {
  std::vector<std::uint64_t> bounds{size};
  for (const std::uint64_t length : comm.all_gather<std::uint64_t>(piece.size()))
    bounds.push_back(bounds.back() + length);
  size = bounds.back();

  const std::uint64_t start = bounds[comm.rank()];
  const auto [first, last] = find_whole_blocks(start, start + piece.size());
  const std::string_view blocks = piece.substr(first - start, last - first);
  const std::uint64_t blocks_start = first;
  const std::vector<std::string> ends =
      comm.gather(std::string(piece.substr(0, first - start)).append(piece.substr(last - start)));
  comm.attempt([&] {
    require(write_at(descriptor, blocks, blocks_start), path);
    for (std::size_t rank = 0; rank < ends.size(); ++rank) {
      const auto [head_end, tail_start] = find_whole_blocks(bounds[rank], bounds[rank + 1]);
      const std::string_view both = ends[rank];
      require(write_at(descriptor, both.substr(0, head_end - bounds[rank]), bounds[rank]), path);
      require(write_at(descriptor, both.substr(head_end - bounds[rank]), tail_start), path);
    }
  });
}

void SharedFile::commit(bool durable) {
  comm.attempt([&] {
    require(!durable || fsync(descriptor) == 0, path);
    require(close(std::exchange(descriptor, -1)) == 0, path);
  });
  comm.on_root([&] {
    require(rename(partial(path).c_str(), path.c_str()) == 0, path);
    if (const int folder = durable ? open(path.parent_path().c_str(), O_RDONLY) : -1; folder >= 0) {
      fsync(folder); // makes the new name last; not every file system offers it
      close(folder);
    }
  });
}

} // namespace immersa
