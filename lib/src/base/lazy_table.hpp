#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>

namespace bvpkit::detail {

/// Immutable values that are built on first use, from any thread.
template <class T, std::size_t Size>
class LazyTable {
 public:
  LazyTable() = default;
  LazyTable(const LazyTable&) = delete;
  LazyTable& operator=(const LazyTable&) = delete;
  ~LazyTable() {
    for (auto& slot : slots_) delete slot.load();
  }

  template <class Build>
  const T& get(std::size_t index, Build build) const {
    const T* const value = slots_.at(index).load(std::memory_order_acquire);
    return value != nullptr ? *value : fill(index, build);
  }

 private:
  /// Out of line, so that a look-up costs a few instructions.
  template <class Build>
  [[gnu::noinline]] const T& fill(std::size_t index, Build build) const {
    std::unique_ptr<const T> built(new T(build()));
    const T* value = nullptr;
    if (slots_[index].compare_exchange_strong(value, built.get(), std::memory_order_acq_rel))
      return *built.release();
    return *value;  // another thread was quicker
  }

  mutable std::array<std::atomic<const T*>, Size> slots_{};
};

}  // namespace bvpkit::detail
