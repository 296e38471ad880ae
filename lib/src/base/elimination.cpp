#include "base/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bvpkit::detail {
namespace {

constexpr double cancelled = 1e-12;

void divide_by_roots(const Vector& sizes, Vector& scales) {
  scales.array() *= sizes.array().unaryExpr([](double size) { return size > 0 ? 1 / std::sqrt(size) : 1; });
}

}  // namespace

Elimination::Elimination(Matrix entries, Matrix sizes, size_t scaled)
    : entries_(std::move(entries)),
      sizes_(std::move(sizes)),
      row_scales_(Vector::Ones(entries_.rows())),
      column_scales_(Vector::Ones(signed_index(scaled))),
      used_(static_cast<size_t>(entries_.rows())) {
  std::vector<std::pair<Eigen::Index, Eigen::Index>> cells;
  for (Eigen::Index c = 0; c < column_scales_.size(); ++c) {
    for (Eigen::Index r = 0; r < sizes_.rows(); ++r) {
      if (sizes_(r, c) != 0) cells.emplace_back(r, c);
    }
  }
  Vector in_rows(row_scales_.size());
  Vector in_columns(column_scales_.size());
  constexpr int sweeps = 6;
  for (int sweep = 0; sweep < sweeps; ++sweep) {  // Ruiz's equilibration
    in_rows.setZero();
    in_columns.setZero();
    for (const auto& [r, c] : cells) {
      const double size = row_scales_(r) * sizes_(r, c) * column_scales_(c);
      in_rows(r) = std::max(in_rows(r), size);
      in_columns(c) = std::max(in_columns(c), size);
    }
    divide_by_roots(in_rows, row_scales_);
    divide_by_roots(in_columns, column_scales_);
  }
}

std::vector<Elimination::Pivot> Elimination::eliminate(Range rows, Range columns,
                                                       std::span<const Pivot> preferred, size_t most) {
  constexpr double preference = 30;
  Vector weights = column_scales_;
  for (const Pivot& pivot : preferred) weights(signed_index(pivot.column)) *= preference;
  std::vector<Pivot> pivots;
  // A step changes only the columns in which its row has entries, so the others keep their candidates.
  std::vector<Candidate> candidates;
  for (size_t c = columns.first; c < columns.end; ++c) candidates.push_back(best_in(c, rows, weights));
  while (pivots.size() < most) {
    const auto best =
        std::max_element(candidates.begin(), candidates.end(),
                         [](const Candidate& a, const Candidate& b) { return a.score < b.score; });
    if (best == candidates.end() || best->score == 0) break;
    const Pivot pivot = best->pivot;
    used_[pivot.row] = 1;
    clear_column(pivot, pivots);
    pivots.push_back(pivot);
    for (size_t c = columns.first; c < columns.end; ++c) {
      Candidate& own = candidates[c - columns.first];
      if (own.pivot.row == pivot.row || at(entries_, pivot.row, c) != 0) own = best_in(c, rows, weights);
    }
  }
  std::sort(pivots.begin(), pivots.end(), [](const Pivot& a, const Pivot& b) { return a.column < b.column; });
  return pivots;
}

void Elimination::reduce_columns(std::span<const size_t> columns) {
  std::vector<Pivot> pivots;
  for (const size_t column : columns) {
    const auto [pivot, score] = best_in(column, {0, used_.size()}, column_scales_);
    if (score == 0) continue;
    used_[pivot.row] = 1;
    clear_column(pivot, pivots);
    pivots.push_back(pivot);
  }
}

Elimination::Candidate Elimination::best_in(size_t column, Range rows, const Vector& weights) const {
  Candidate best{{rows.end, column, 0}, 0};
  for (size_t r = rows.first; r < rows.end; ++r) {
    const double size = std::abs(at(entries_, r, column));
    if (size == 0 || used_[r] != 0 || !(size > cancelled * at(sizes_, r, column))) continue;
    const double quality = size / at(sizes_, r, column);
    const double score = size * quality * row_scales_(signed_index(r)) * weights(signed_index(column));
    if (score > best.score) best = {{r, column, quality}, score};
  }
  return best;
}

void Elimination::clear_column(const Pivot& pivot, std::span<const Pivot> earlier) {
  const Eigen::Index row = signed_index(pivot.row);
  const double value = at(entries_, pivot.row, pivot.column);
  entries_.row(row) /= value;
  sizes_.row(row) /= std::abs(value);
  std::vector<std::pair<size_t, double>> multipliers;
  for (size_t r = 0; r < used_.size(); ++r) {
    const auto is_here = [r](const Pivot& other) { return other.row == r; };
    const double multiplier = at(entries_, r, pivot.column);
    if (multiplier != 0 && (used_[r] == 0 || std::any_of(earlier.begin(), earlier.end(), is_here))) {
      multipliers.emplace_back(r, multiplier);
    }
  }
  for (size_t c = 0; c < static_cast<size_t>(entries_.cols()); ++c) {
    if (at(entries_, pivot.row, c) == 0) continue;
    for (const auto& [r, multiplier] : multipliers) {
      double& entry = at(entries_, r, c);
      const double before = std::abs(entry);
      entry -= multiplier * at(entries_, pivot.row, c);
      at(sizes_, r, c) += std::abs(multiplier) * at(sizes_, pivot.row, c);
      if (std::abs(entry) <= cancelled * before) entry = at(sizes_, r, c) = 0;
    }
  }
}

}  // namespace bvpkit::detail
