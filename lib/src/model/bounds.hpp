#pragma once

#include <algorithm>
#include <span>

#include "model/graph.hpp"

namespace bvpkit::detail {

inline constexpr Interval whole_line{-unbounded, unbounded};

/// What the bounds leave to a derivative of an unknown. Only the value itself can have any.
Interval range_of(std::span<const Bound> bounds, size_t unknown, size_t derivative = 0);

Interval range_of(std::span<const ParameterBound> bounds, size_t parameter);

bool are_within(std::span<const ParameterBound> bounds, std::span<const double> parameters);

/// The nearest point of the range. NaN stays NaN.
inline double nearest_in(const Interval& range, double value) {
  return std::min(std::max(value, range.left), range.right);
}

/// The value itself if it is strictly inside the range, and otherwise one that is clear of its ends.
double well_inside(const Interval& range, double value);

/// A generic value in (0, 1) itself if the range has it, and otherwise one that is as generic inside the
/// range.
double generic_in(const Interval& range, double value);

/// The expression with each bounded unknown replaced by the nearest point of its range.
Number confined(const Number& expression, std::span<const Bound> bounds);

}  // namespace bvpkit::detail
