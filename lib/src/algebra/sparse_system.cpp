#include "algebra/sparse_system.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace bvpkit::detail {
namespace {

class SparseFactorisation final : public Factorisation {
 public:
  explicit SparseFactorisation(SparseSystem& system) : system_(system) {}

  void begin(const JacobianShape& shape) override { system_.begin(entries_.emplace(shape).size()); }

  void add_block(size_t block, const Pack* partials, size_t /*worker*/) override {
    entries_->emit_block(block, partials, system_.sink());
  }

  bool finish(std::span<const ConditionTerm> conditions) override {
    entries_->emit_conditions(conditions, system_.sink());
    return system_.factorise();
  }

  void solve(Piecewise& vector) override { system_.solve(*entries_, vector); }

 private:
  SparseSystem& system_;
  std::optional<Entries> entries_;
};

}  // namespace

void SparseSystem::begin(size_t size) {
  size_ = size;
  triplets_.clear();
}

bool SparseSystem::factorise() {
  if (triplets_.empty()) return false;
  const bool has_same_pattern = compress();
  return solver_->factorise({size_, starts_, rows_, values_, has_same_pattern});
}

bool SparseSystem::compress() {
  // Both sorts are stable, so entries add up in the order in which they came.
  std::vector<size_t> ends(size_ + 1);
  for (const Triplet& triplet : triplets_) ++ends[triplet.column + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<std::int64_t, double>> cells(triplets_.size());
  for (const auto& [row, column, value] : std::exchange(triplets_, {}))
    cells[ends[column]++] = {static_cast<std::int64_t>(row), value};

  const auto by_row = [](const auto& a, const auto& b) { return a.first < b.first; };
  std::vector<std::int64_t> starts{0};
  std::vector<std::int64_t> rows;
  rows.reserve(cells.size());
  values_.clear();
  values_.reserve(cells.size());
  for (size_t column = 0, first = 0; column < size_; first = ends[column++]) {
    const std::span own(cells.data() + first, ends[column] - first);
    if (!std::is_sorted(own.begin(), own.end(), by_row)) std::stable_sort(own.begin(), own.end(), by_row);
    for (size_t c = 0; c < own.size(); ++c) {
      if (c > 0 && own[c].first == rows.back()) {
        values_.back() += own[c].second;
      } else {
        rows.push_back(own[c].first);
        values_.push_back(own[c].second);
      }
    }
    starts.push_back(static_cast<std::int64_t>(rows.size()));
  }
  const bool is_same = starts == starts_ && rows == rows_;
  starts_ = std::move(starts);
  rows_ = std::move(rows);
  return is_same;
}

void SparseSystem::solve(std::span<double> vector) {
  const std::vector<double> right_side(vector.begin(), vector.end());
  std::fill(vector.begin(), vector.end(), 0.0);
  solver_->solve(right_side, vector);
}

void SparseSystem::solve(const Entries& entries, Piecewise& vector) {
  std::vector<double> values(entries.size());
  entries.gather(vector, values);
  solve(values);
  entries.scatter(values, vector);
}

std::unique_ptr<Factorisation> make_sparse_factorisation(SparseSystem& system) {
  return std::make_unique<SparseFactorisation>(system);
}

}  // namespace bvpkit::detail
