#pragma once

#include <cstddef>
#include <new>

namespace immersa {

/// The bytes that the processes on this machine may use together.
double available_memory();

/// The most bytes that this process has held so far.
double peak_memory();

/// The bytes that this process holds now.
double present_memory();

/// Gives memory that has been freed back to the system.
void return_free_memory();

/// Asks the system to back untouched memory with huge pages, if it is large enough to gain.
void request_huge_pages(void *start, std::size_t n_bytes);

/// For arrays that kernels read in many streams at once, which small pages make slow.
template <typename T>
struct HugePageAllocator {
  using value_type = T;

  HugePageAllocator() = default;
  template <typename Other>
  explicit HugePageAllocator(const HugePageAllocator<Other> &) {}

  T *allocate(std::size_t n) {
    void *start = ::operator new(n * sizeof(T), std::align_val_t(alignof(T)));
    request_huge_pages(start, n * sizeof(T));
    return static_cast<T *>(start);
  }
  void deallocate(T *start, std::size_t) { ::operator delete(start, std::align_val_t(alignof(T))); }

  bool operator==(const HugePageAllocator &) const { return true; }
  bool operator!=(const HugePageAllocator &) const { return false; }
};

} // namespace immersa
