#pragma once

#include <immersa/base/communicator.h>

#include <cstdint>

namespace immersa {

using Key = std::uint64_t;

/// Rows of `width` numbers under keys that do not depend on the partition. This is the form in
/// which state moves between meshes, rank counts and files.
struct Records {
  int width = 0;
  std::vector<Key> keys{};
  std::vector<double> values{};
};

/// Records spread over the ranks by a hash of their keys, so that any rank can ask for any key
/// without knowing who gave it. Collective throughout.
class Dictionary {
public:
  /// Of rows with equal keys, one is kept.
  Dictionary(const Communicator &communicator, Records records);

  struct Answers {
    std::vector<bool> found;
    std::vector<double> values; ///< a row for each key asked for; zeros where not found
  };
  Answers find(const std::vector<Key> &keys) const;

  int width() const { return rows.width; }

private:
  int home(Key key) const;

  Communicator comm;
  Records rows;
  std::vector<std::pair<Key, std::size_t>> row_of_key; ///< sorted
};

} // namespace immersa
