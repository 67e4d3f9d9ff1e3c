#pragma once

#include <immersa/base/communicator.h>

#include <algorithm>
#include <numeric>

namespace immersa {

/// Global numbers without gaps, dealt out to the ranks in turn.
class Numbering {
public:
  /// Collective.
  Numbering(const Communicator &comm, int n_own) : rank(comm.rank()), ends(comm.all_gather(n_own)) {
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
  }

  int size() const { return ends.back(); }
  int first(int owner) const { return owner == 0 ? 0 : ends[owner - 1]; }
  int first() const { return first(rank); }
  int n_own() const { return ends[rank] - first(); }

  int owner(int number) const {
    return std::upper_bound(ends.begin(), ends.end(), number) - ends.begin();
  }

  std::vector<int> own() const {
    std::vector<int> numbers(n_own());
    std::iota(numbers.begin(), numbers.end(), first());
    return numbers;
  }

private:
  int rank;
  std::vector<int> ends;
};

} // namespace immersa
