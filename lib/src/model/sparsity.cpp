#include "model/sparsity.hpp"

#include <algorithm>

namespace bvpkit::detail {

bool Sparsity::insert(size_t row, size_t column) {
  std::vector<size_t>& rows = rows_of_[column];
  const auto place = std::lower_bound(rows.begin(), rows.end(), row);
  if (place != rows.end() && *place == row) return false;
  rows.insert(place, row);
  ++entries_;
  colours_.clear();
  return true;
}

/// Each column takes the first colour that none of its rows has yet.
const std::vector<std::vector<size_t>>& Sparsity::colours() {
  if (!colours_.empty()) return colours_;
  std::vector<std::vector<char>> has_row;
  std::vector<size_t> empty;
  for (size_t column = 0; column < rows_of_.size(); ++column) {
    const std::vector<size_t>& rows = rows_of_[column];
    if (rows.empty()) {
      empty.push_back(column);
      continue;
    }
    size_t colour = 0;
    const auto is_taken = [&](size_t row) { return has_row[colour][row] != 0; };
    while (colour < colours_.size() && std::any_of(rows.begin(), rows.end(), is_taken)) ++colour;
    if (colour == colours_.size()) {
      colours_.emplace_back();
      has_row.emplace_back(rows_);
    }
    colours_[colour].push_back(column);
    for (const size_t row : rows) has_row[colour][row] = 1;
  }
  if (!empty.empty()) colours_.push_back(empty);
  return colours_;
}

}  // namespace bvpkit::detail
