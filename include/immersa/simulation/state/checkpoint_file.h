#pragma once

#include <immersa/base/dictionary.h>
#include <immersa/base/files.h>

namespace immersa {

/// The content of a checkpoint file, as one rank holds it. doc/output.md describes the format.
struct Checkpoint {
  static constexpr int format = 1;

  std::string header;                    ///< JSON, the same on all ranks
  std::map<std::string, Records> tables; ///< a share of the rows of each
};

/// A file that is cut short, or fails a checksum.
struct DamagedCheckpoint : RunError {
  using RunError::RunError;
};

/// Collective. The file appears under its name only once it is whole and on disk.
void write_checkpoint(const Communicator &comm, const Path &path, Checkpoint checkpoint);

/// The header alone, or "" if it is damaged. Not collective.
std::string peek_at_checkpoint(const Path &path);

/// Collective, on any number of ranks. Throws DamagedCheckpoint, or InputError if the format is
/// from a later release.
Checkpoint read_checkpoint(const Communicator &comm, const Path &path);

} // namespace immersa
