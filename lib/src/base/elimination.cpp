#include "base/elimination.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bvpkit::detail {
namespace {

constexpr double cancelled = 1e-12;

Vector inverse_roots(const Vector& sizes) {
  return sizes.unaryExpr([](double size) { return size > 0 ? 1 / std::sqrt(size) : 1; });
}

}  // namespace

Elimination::Elimination(Matrix entries, Matrix sizes, size_t scaled)
    : entries_(std::move(entries)),
      sizes_(std::move(sizes)),
      row_scales_(Vector::Ones(entries_.rows())),
      column_scales_(Vector::Ones(signed_index(scaled))),
      used_(static_cast<size_t>(entries_.rows())) {
  constexpr int sweeps = 6;
  for (int sweep = 0; sweep < sweeps && scaled > 0 && entries_.rows() > 0; ++sweep) {  // Ruiz's equilibration
    const Matrix balanced =
        row_scales_.asDiagonal() * sizes_.leftCols(signed_index(scaled)) * column_scales_.asDiagonal();
    row_scales_.array() *= inverse_roots(balanced.rowwise().maxCoeff()).array();
    column_scales_.array() *= inverse_roots(balanced.colwise().maxCoeff().transpose()).array();
  }
}

std::vector<Elimination::Pivot> Elimination::eliminate(Range rows, Range columns,
                                                       std::span<const Pivot> preferred, size_t most) {
  constexpr double preference = 30;
  Vector weights = column_scales_;
  for (const Pivot& pivot : preferred) weights(signed_index(pivot.column)) *= preference;
  std::vector<Pivot> pivots;
  while (pivots.size() < most) {
    const std::optional<Pivot> pivot = choose(rows, columns, weights);
    if (!pivot) break;
    used_[pivot->row] = 1;
    clear_column(*pivot, pivots);
    pivots.push_back(*pivot);
  }
  std::sort(pivots.begin(), pivots.end(), [](const Pivot& a, const Pivot& b) { return a.column < b.column; });
  return pivots;
}

std::optional<Elimination::Pivot> Elimination::choose(Range rows, Range columns,
                                                      const Vector& weights) const {
  std::optional<Pivot> best;
  double highest = 0;
  for (size_t c = columns.first; c < columns.end; ++c) {
    for (size_t r = rows.first; r < rows.end; ++r) {
      const double size = std::abs(at(entries_, r, c));
      if (used_[r] != 0 || !(size > cancelled * at(sizes_, r, c))) continue;
      const double quality = size / at(sizes_, r, c);
      const double score = size * quality * row_scales_(signed_index(r)) * weights(signed_index(c));
      if (score <= highest) continue;
      highest = score;
      best = Pivot{r, c, quality};
    }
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
