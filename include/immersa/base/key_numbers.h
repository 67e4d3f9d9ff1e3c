#pragma once

#include <cstdint>
#include <vector>

namespace immersa {

/// Numbers keys in the order in which they come. It allocates no node for a key.
class KeyNumbers {
public:
  /// The key's number, which is size() if it is new.
  int add(std::uint64_t key) {
    if (2 * (n_keys + 1) > slots.size())
      grow();
    Slot &slot = slots[locate(key)];
    if (slot.number < 0)
      slot = {key, int(n_keys++)};
    return slot.number;
  }

  /// -1 if it has none.
  int find(std::uint64_t key) const { return slots[locate(key)].number; }

  std::size_t size() const { return n_keys; }

private:
  struct Slot {
    std::uint64_t key = 0;
    int number = -1;
  };

  /// By the golden ratio, and then the next free slot (Knuth 1973).
  std::size_t locate(std::uint64_t key) const {
    std::size_t i = key * 0x9E3779B97F4A7C15 >> (64 - n_bits);
    while (slots[i].number >= 0 && slots[i].key != key)
      i = (i + 1) & (slots.size() - 1);
    return i;
  }

  void grow() {
    n_bits += 2;
    std::vector<Slot> old(std::size_t(1) << n_bits);
    old.swap(slots);
    for (const Slot &slot : old)
      if (slot.number >= 0)
        slots[locate(slot.key)] = slot;
  }

  int n_bits = 4;
  std::vector<Slot> slots = std::vector<Slot>(std::size_t(1) << n_bits);
  std::size_t n_keys = 0;
};

} // namespace immersa
