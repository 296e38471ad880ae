#pragma once

#include <span>
#include <vector>

#include "algebra/discrete_system.hpp"
#include "collocation/accuracy.hpp"

namespace bvpkit::detail {

/// Solves in place, and returns how a solve for a multiple differs. That shows the rounding errors of the
/// solver itself, which widths of many decades can make large.
Piecewise solve_twice(DiscreteSystem& system, Piecewise& vector);

/// One Newton step on a mesh that reaches far towards a singular end or towards infinity.
struct LimitStep {
  /// From `solution`, which becomes the corrected one. Returns whether there is a step. The rounding inside
  /// the formulas is bounded in the `added` intervals, where it may be far larger than anywhere else.
  bool take(DiscreteSystem& system, const Accuracy& accuracy, std::span<const double> scales,
            std::span<const size_t> added);

  Piecewise solution, correction;
  /// What rounding errors alone would make of the correction, and that in units of the tolerance.
  Piecewise rounding_errors;
  ErrorProfile noise;
  /// Of the unknowns before the step.
  std::vector<double> sizes;
};

/// How a correction goes on changing towards a singular end or infinity, along intervals whose widths form a
/// geometric series. A power of the distance makes the changes one too, and so tells what is still to come.
struct Increments {
  /// `intervals` lead towards the end. With `grows`, the tolerance follows the solution all the way, and
  /// otherwise stays that of the first interval.
  Increments(const Accuracy& accuracy, const LimitStep& step, std::span<const size_t> intervals, bool grows);

  /// Of each change to the one before, in the middle of the intervals, where neither end disturbs it.
  double ratio = 0;
  /// What would follow the last interval, in units of the tolerance. Infinite if the changes do not die out.
  double remainder = 0;
  /// Whether the later half has no change above rounding.
  bool has_settled = true;
};

/// The mean of a derivative over an interval. A mode that passes undamped has none.
double mean_of(const Piecewise& x, size_t interval, size_t unknown, size_t derivative);

}  // namespace bvpkit::detail
