#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "base/limits.hpp"
#include "bvpkit/problem.hpp"

namespace bvpkit::detail {

/// The highest derivative of each unknown that the user's equations have read, whatever its coefficient.
/// Several threads may add to it.
class UsedOrders {
 public:
  explicit UsedOrders(size_t unknowns) : highest_(unknowns) {}

  void note(size_t unknown, size_t derivative);
  /// The equations have given finite values, so what is missing was not just cut off.
  void note_return() {
    if (!has_returned_) has_returned_ = true;
  }

  [[nodiscard]] size_t total() const;
  /// Whether some unknown of positive order has its highest derivative read.
  [[nodiscard]] bool reaches_any(const Shape& shape) const;
  /// Names the first declared derivative that was not read, and what was probably meant. Empty if there is
  /// none.
  [[nodiscard]] std::string complaint(const Shape& shape) const;

  /// Whether the equations were recorded. Index reduction can then do without a declared derivative.
  bool is_recorded = false;

 private:
  std::vector<std::atomic<size_t>> highest_;
  std::atomic<bool> has_returned_ = false;
};

}  // namespace bvpkit::detail
