#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "algebra/local_systems.hpp"
#include "algebra/staircase.hpp"

namespace bvpkit::detail {

/// The fast solver. It eliminates the stages in a whole block of intervals at once, which leaves a staircase
/// in the Taylor values. Parameters, and conditions that tie several points, become its border.
///
/// `finish` also fails when only an interval's own block is singular and no patch mends it.
class Condensed final : public Factorisation {
 public:
  /// Whether dense blocks of this size beat a sparse solver.
  static bool suits(const JacobianShape& shape);

  /// Before `begin`, for the linearisation at `x`. If the factors of the intervals take more than so many
  /// bytes, it computes them again for each use where it can. That changes no result.
  void limit_memory(size_t bytes, const Model& model, const JacobianShape& shape, const Piecewise& x);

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

  /// A Taylor value at the right end of an interval, as weights on the rows of its unknown.
  struct EndValue {
    size_t unknown, derivative, order, first_row;
    /// Only so many stages have a part in it.
    size_t stages;
    const double* weights;
  };

  size_t split_conditions();
  void fill_side_rows();
  void fill_steps();
  [[nodiscard]] size_t part_of(const ConditionTerm& term) const;
  bool prepare_for_patches();
  void solve_patched(Piecewise& vector);
  void eliminate_stages(size_t block, Piecewise& vector, size_t worker);
  void recover_stages(size_t block, Piecewise& vector, size_t worker);

  const JacobianShape* shape_ = nullptr;
  /// Stages in an interval, and those plus Taylor values and parameters.
  size_t size_ = 0, width_ = 0;
  std::atomic<bool> regular_ = true;
  /// The local column of each row of the space, and the scale of each local column.
  PooledVector<size_t> columns_;
  PooledVector<double> scales_;
  PooledVector<EndValue> end_values_;
  std::optional<RepeatedPartials> repeated_;
  LocalSystems locals_;
  Packs work_;
  /// The response to each patch, and by columns the matrix that takes the patched solution's values there to
  /// the multiples of those responses that it lacks.
  std::vector<Piecewise> patch_responses_;
  std::vector<double> patch_weights_;

  PooledVector<ConditionTerm> terms_;
  PooledVector<Part> parts_;
  PooledVector<size_t> places_;
  PooledVector<double> side_values_, taylor_;
  Staircase staircase_;
};

}  // namespace bvpkit::detail
