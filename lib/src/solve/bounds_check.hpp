#pragma once

#include "bvpkit/options.hpp"
#include "bvpkit/problem.hpp"
#include "bvpkit/result.hpp"

namespace bvpkit::detail {

/// Refuses a solution that leaves its bounds by more than the tolerance. After a failure of Newton's method,
/// it says so if a bound held the last iterate back.
void check_bounds(const Shape& shape, const Options& options, Result& result);

}  // namespace bvpkit::detail
