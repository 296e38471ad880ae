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
    const T* value = slots_.at(index).load(std::memory_order_acquire);
    if (value != nullptr) return *value;
    std::unique_ptr<const T> built(new T(build()));
    if (slots_[index].compare_exchange_strong(value, built.get(), std::memory_order_acq_rel))
      return *built.release();
    return *value;  // another thread was quicker
  }

 private:
  mutable std::array<std::atomic<const T*>, Size> slots_{};
};

}  // namespace bvpkit::detail
