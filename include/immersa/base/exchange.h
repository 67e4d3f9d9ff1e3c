#pragma once

#include <immersa/base/communicator.h>

#include <cstdint>

namespace immersa {

/// An array of entries with several components each, in either order in memory.
template <typename Value>
struct BasicView {
  Value *data;
  int n_components;
  std::size_t entry_stride;
  std::size_t component_stride;

  operator BasicView<const Value>() const {
    return {data, n_components, entry_stride, component_stride};
  }
};
using View = BasicView<double>;
using ConstView = BasicView<const double>;

/// The view of entries whose `n_components` values lie side by side.
template <typename Value>
BasicView<Value> interleaved(Value *data, int n_components) {
  return {data, n_components, std::size_t(n_components), 1};
}

/// A fixed pattern of point-to-point messages between the entries of two distributed arrays.
/// The ranks named in the pattern must make the same calls in the same order.
class Exchange {
public:
  /// Local indices, by the rank at the other end.
  using Lists = std::map<int, std::vector<std::uint32_t>>;

  Exchange() = default;

  /// Entry sources[b][i] on rank a is paired with entry targets[a][i] on rank b.
  Exchange(const Communicator &communicator, Lists source_lists, Lists target_lists);

  /// Collective. Builds the pattern when only the senders know where their entries go:
  /// sources[b][i] is paired with entry destinations[b][i] on rank b.
  static Exchange to_destinations(const Communicator &comm, Lists sources, Lists destinations);

  /// Overwrites the targets with their sources.
  void copy(ConstView source, View target) const;

  /// Overwrites the sources with their targets, of which each must have just one.
  void copy_back(ConstView target, View source) const;

  /// The transpose of copy(): adds the targets to their sources.
  void add_back(ConstView target, View source) const;

  /// What this process has sent through all exchanges.
  struct Traffic {
    double messages = 0;
    double bytes = 0;
  };
  static Traffic &traffic();

private:
  template <bool add>
  void move(const Lists &outgoing, ConstView from, const Lists &incoming, View to) const;

  MPI_Comm comm = MPI_COMM_SELF;
  int rank = 0;
  Lists sources;
  Lists targets;
  mutable std::vector<double> buffer;
  mutable std::vector<MPI_Request> requests;
};

/// Completes a sum over cells at nodes that several ranks hold: every copy receives the total.
/// `owners_to_copies` pairs each node's owner with its other holders.
inline void sum_shared(const Exchange &owners_to_copies, View values) {
  owners_to_copies.add_back(values, values);
  owners_to_copies.copy(values, values);
}

} // namespace immersa
