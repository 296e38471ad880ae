#pragma once

#include <vector>

#include "bvpkit/solution.hpp"

namespace bvpkit::detail {

/// Finite, increasing points that show a solution well: about `count`, and the same number in each interval.
std::vector<double> sample_points(const Solution& solution, std::size_t count);

}  // namespace bvpkit::detail
