#pragma once

#include <atomic>
#include <vector>

#include "algebra/staircase.hpp"
#include "collocation/factorisation.hpp"

namespace bvpkit::detail {

/// The fast solver. It eliminates the stages in a whole block of intervals at once, which leaves a staircase
/// in the Taylor values. Parameters, and conditions that tie several points, become its border.
///
/// `finish` also fails when only an interval's own block is singular, as it can be at a singular end.
class Condensed final : public Factorisation {
 public:
  /// Whether dense blocks of this size beat a sparse solver.
  static bool suits(const JacobianShape& shape);

  void begin(const JacobianShape& shape) override;
  void add_block(size_t block, const Pack* partials, size_t worker) override;
  [[nodiscard]] bool is_concurrent() const override { return true; }
  bool finish(std::span<const ConditionTerm> conditions) override;
  void solve(Piecewise& vector) override;

 private:
  /// The part of a condition that lies in one interval. All but its last part define an entry of the border.
  struct Part {
    size_t condition, interval;
    bool is_last;
    size_t border;
  };

  LocalSystem local(size_t block) {
    Pack* const matrix = &blocks_[block * size_ * (width_ + 1)];
    return {matrix, matrix + size_ * width_, size_, width_};
  }
  void fetch_ahead(size_t block, size_t first_column, size_t last_column);
  void assemble(size_t block, const Pack* partials);
  void measure_rows(size_t block, Pack* sizes);
  size_t split_conditions();
  void fill_side_rows();
  void fill_steps();
  [[nodiscard]] size_t part_of(const ConditionTerm& term) const;
  void eliminate_stages(size_t block, Piecewise& vector, Pack* work);
  void recover_stages(size_t block, Piecewise& vector, Pack* work);

  const JacobianShape* shape_ = nullptr;
  /// Stages in an interval, and those plus Taylor values and parameters.
  size_t size_ = 0, width_ = 0;
  std::atomic<bool> regular_ = true;
  /// The local column of each row of the space, and the scale of each local column.
  std::vector<size_t> columns_;
  std::vector<double> scales_;
  Packs blocks_, work_;

  std::vector<ConditionTerm> terms_;
  std::vector<Part> parts_;
  std::vector<size_t> places_;
  std::vector<double> side_values_, taylor_;
  Staircase staircase_;
};

}  // namespace bvpkit::detail
