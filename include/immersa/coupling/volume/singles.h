#pragma once

#include <immersa/base/simd.h>
#include <immersa/solid/partition.h>

namespace immersa {

/// `width` numbers of single precision, in which a solid's iterations find their corrections.
template <int width>
struct SinglesOf {
  typedef float type __attribute__((vector_size(4 * width)));
};
template <int width>
using Singles = typename SinglesOf<width>::type;

/// Rounds away what is far below 1. Its products would be subnormal, and those are slow.
template <typename Value>
Value drop_tiny(Value value) {
  return value + 1e-8F - 1e-8F;
}

/// SolidPartition::sum_shared() for one short vector of single precision at each node.
class SharedSingles {
public:
  /// Collective. The partition must outlive this object.
  explicit SharedSingles(const SolidPartition &partition) : part(partition) {
    std::vector<double> holders(part.n_nodes(), 1);
    part.sum_shared(holders.data(), 1);
    for (int node = 0; node < part.n_nodes(); ++node)
      if (holders[node] > 1)
        nodes.push_back(node);
  }

  /// Collective.
  template <typename Row>
  void sum(Row *rows) const {
    constexpr int width = sizeof(Row) / sizeof(float);
    if (nodes.empty())
      return;
    values.resize(std::max(values.size(), (nodes.back() + 1) * width));
    for (const std::size_t node : nodes)
      store(__builtin_convertvector(rows[node], Lanes<width>), &values[node * width]);
    part.sum_shared(values.data(), width);
    for (const std::size_t node : nodes)
      rows[node] = __builtin_convertvector(load<Lanes<width>>(&values[node * width]), Row);
  }

private:
  const SolidPartition &part;
  std::vector<std::size_t> nodes;
  mutable std::vector<double> values;
};

} // namespace immersa
