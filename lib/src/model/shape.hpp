#pragma once

#include <string>

#include "base/limits.hpp"
#include "bvpkit/problem.hpp"

namespace bvpkit::detail {

/// Throws `InvalidInput` unless the shape is well formed.
void validate(const Shape& shape);

/// The point itself, or the end that it misses by rounding only. Throws if it lies outside the interval.
double point_inside(const Interval& interval, double point, const char* what);

/// What messages call a derivative of an unknown.
std::string name_of(const Shape& shape, size_t unknown, size_t derivative = 0);

std::string name_of_parameter(const Shape& shape, size_t parameter);

}  // namespace bvpkit::detail
