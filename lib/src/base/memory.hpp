#pragma once

#include <cstddef>
#include <vector>

namespace bvpkit::detail {

inline constexpr std::size_t memory_alignment = 64;

/// Uninitialised, aligned memory for numbers. Any thread may give it back, with the same size.
///
/// Each thread keeps a few megabytes of what it gives back. The C library would return them to the system
/// after every solve, and a small solve would then spend most of its time on page faults.
void* take_memory(std::size_t bytes);
void give_back_memory(void* memory, std::size_t bytes) noexcept;

template <class T>
struct PoolAllocator {
  using value_type = T;

  PoolAllocator() = default;
  template <class U>
  explicit PoolAllocator(const PoolAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(take_memory(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) { give_back_memory(memory, count * sizeof(T)); }
  bool operator==(const PoolAllocator&) const = default;
};

/// For what every solve allocates anew. The C library takes several times as long for that.
template <class T>
using PooledVector = std::vector<T, PoolAllocator<T>>;

/// Asks the processor to load memory that will soon be read.
inline void prefetch([[maybe_unused]] const void* memory) {
#ifdef __GNUC__
  __builtin_prefetch(memory);
  asm volatile("");  // g++ drops calls of a function that only prefetches
#endif
}

}  // namespace bvpkit::detail
