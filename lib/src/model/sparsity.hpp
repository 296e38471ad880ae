#pragma once

#include <span>
#include <vector>

#include "base/limits.hpp"

namespace bvpkit::detail {

/// The entries of a Jacobian that have been seen not to be 0, and a colouring of its columns.
class Sparsity {
 public:
  Sparsity(size_t rows, size_t columns) : rows_(rows), rows_of_(columns) {}

  /// Returns whether the entry is new.
  bool insert(size_t row, size_t column);

  [[nodiscard]] size_t entries() const { return entries_; }
  /// In increasing order.
  [[nodiscard]] std::span<const size_t> rows_of(size_t column) const { return rows_of_[column]; }

  /// Groups of columns, no two of which have an entry in the same row. The empty columns are a group.
  const std::vector<std::vector<size_t>>& colours();

 private:
  size_t rows_, entries_ = 0;
  std::vector<std::vector<size_t>> rows_of_, colours_;
};

}  // namespace bvpkit::detail
