#include "base/memory.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <new>
#include <utility>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif
#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(memory, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(memory, bytes)
#endif

namespace bvpkit::detail {
namespace {

using std::size_t;

/// Blocks that are kept have a power of two as their size, so that one fits many requests.
constexpr size_t largest_rank = 18;
/// Small blocks have room of their own, so that the large ones of an earlier solve cannot crowd them out.
constexpr size_t largest_small_rank = 12;
constexpr std::array<size_t, 2> most_kept{size_t{512} << 10U, size_t{3584} << 10U};
constexpr size_t huge_page = size_t{2} << 20U;

size_t rank_for(size_t bytes) {
  return static_cast<size_t>(std::bit_width(std::max(bytes, memory_alignment) - 1));
}

std::align_val_t alignment_for(size_t bytes) {
  return std::align_val_t{bytes < huge_page ? memory_alignment : huge_page};
}

/// A list of free blocks for each rank. It has no destructor, since a static `Solution` may outlive that.
struct Spares {
  std::array<void*, largest_rank + 1> first;
  std::array<size_t, 2> room;
  bool was_opened;

  size_t& room_for(size_t rank) { return room[rank > largest_small_rank ? 1 : 0]; }
};
constinit thread_local Spares spares{};

void* pop_spare(size_t rank) {
  void* const block = spares.first[rank];
  ASAN_UNPOISON_MEMORY_REGION(block, sizeof(void*));
  spares.first[rank] = *static_cast<void**>(block);
  spares.room_for(rank) += size_t{1} << rank;
  return block;
}

/// Makes room for spares, and frees them when the thread ends.
struct SparesOwner {
  SparesOwner() { spares.room = most_kept; }
  ~SparesOwner() {
    for (size_t rank = 0; rank <= largest_rank; ++rank) {
      while (spares.first[rank] != nullptr) ::operator delete(pop_spare(rank), alignment_for(0));
    }
    spares.room = {};
  }
};

[[gnu::noinline]] void* new_block(size_t bytes) {
  if (!std::exchange(spares.was_opened, true)) {
    thread_local const SparesOwner owner;
  }
  void* const block = ::operator new(bytes, alignment_for(bytes));
#ifdef MADV_HUGEPAGE
  if (bytes >= huge_page) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

}  // namespace

void* take_memory(size_t bytes) {
  const size_t rank = rank_for(bytes);
  if (rank > largest_rank) return new_block(bytes);
  void* const block = spares.first[rank] != nullptr ? pop_spare(rank) : new_block(size_t{1} << rank);
  ASAN_POISON_MEMORY_REGION(block, size_t{1} << rank);
  ASAN_UNPOISON_MEMORY_REGION(block, bytes);
  return block;
}

void give_back_memory(void* memory, size_t bytes) noexcept {
  const size_t rank = rank_for(bytes);
  if (rank > largest_rank || size_t{1} << rank > spares.room_for(rank))
    return ::operator delete(memory, alignment_for(bytes));
  ASAN_UNPOISON_MEMORY_REGION(memory, sizeof(void*));
  *static_cast<void**>(memory) = std::exchange(spares.first[rank], memory);
  ASAN_POISON_MEMORY_REGION(memory, size_t{1} << rank);
  spares.room_for(rank) -= size_t{1} << rank;
}

}  // namespace bvpkit::detail
